import { messageOf, type Problem } from '../errors/errors.ts';
import { didYouMean, listed } from '../errors/suggest.ts';
import type { Environment } from './model.ts';
import { fillMarker, locate, restoreFills, type SourceFile } from './passage.ts';

/** Text that YAML reads as itself wherever it stands. */
const HARMLESS = /^(?:[\w./][\w./=+-]*)?$/;
const LINE_MARK = /\uE002(\d+)\uE003/g;
const GAP = '\uE004';

/**
 * Fills a Handlebars template. Nothing is HTML-escaped, and an unknown name is a mistake.
 * A value never changes the YAML around it, and positions in the result lead back to the template's lines.
 */
export async function fillTemplate(
  file: SourceFile,
  environment: Environment,
  extra: Readonly<Record<string, unknown>>,
  problems: Problem[],
): Promise<SourceFile | undefined> {
  if (!file.text.includes('{{')) return file;
  const { default: Handlebars } = await import('handlebars');
  const fills: string[] = [];
  const context = protect({ ...environment.variables, env: environment.name, ...extra }, fills) as object;
  const plain = (value: unknown): string => restoreFills(String(value), fills);
  const helpers = {
    eq: (a: unknown, b: unknown): boolean => plain(a) === plain(b),
    lower: (value: unknown): unknown => protect(plain(value).toLowerCase(), fills),
    upper: (value: unknown): unknown => protect(plain(value).toUpperCase(), fills),
  };
  try {
    // In ${raw.{{id}}}, Handlebars would take the last three braces for the end of a {{{ }}}.
    const tree = Handlebars.parse(file.text.replace(/(?<!\{)(\{\{[^{}]+\}\})(?=\})/g, `$1${GAP}`));
    const visitor = new Handlebars.Visitor();
    visitor.ContentStatement = markLines;
    visitor.accept(tree);
    const lines = Handlebars.compile(tree, { noEscape: true, strict: true })(context, { helpers }).split('\n');
    const origins = lines.map((line) => Number([...line.matchAll(LINE_MARK)][0]?.[1] ?? file.text.split('\n').length));
    const text = lines.join('\n').replace(LINE_MARK, '').replaceAll(GAP, '');
    return { path: file.path, text, origins, fills };
  } catch (error) {
    problems.push(templateProblem(file, error, environment, Object.keys(context)));
    return undefined;
  }
}

function protect(value: unknown, fills: string[]): unknown {
  if (typeof value === 'string') return HARMLESS.test(value) ? value : fillMarker(fills.push(value) - 1);
  if (Array.isArray(value)) return value.map((item) => protect(item, fills));
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, protect(item, fills)]));
}

/** Ends each line of a piece of literal text with the number of that line. */
function markLines(content: hbs.AST.ContentStatement): void {
  const original = String(content.original);
  const stripped = original.slice(0, Math.max(0, original.indexOf(content.value)));
  let line = content.loc.start.line + stripped.split('\n').length - 1;
  content.value = content.value.replaceAll('\n', () => `\uE002${line++}\uE003\n`);
}

function templateProblem(file: SourceFile, error: unknown, environment: Environment, known: string[]): Problem {
  const message = messageOf(error);
  const line = (error as { lineNumber?: number }).lineNumber ?? Number(/on line (\d+)/.exec(message)?.[1]);
  const name = /^"([^"]+)" not defined/.exec(message)?.[1];
  const lineStart = file.text.split('\n', line - 1).reduce((length, each) => length + each.length + 1, 0);
  const start = lineStart + ((error as { column?: number }).column ?? 0);
  const at = line ? locate({ file, start, text: name ?? '' }) : { file: file.path };
  if (name === undefined) {
    const cause = `this is not a valid Handlebars template: ${message
      .split('\n')
      .at(-1)
      ?.replace(/ - \d+:\d+$/, '')}`;
    return { at, cause, remedy: 'Close each {{ and each {{#block}}. For two braces that are only text, write \\{{.' };
  }
  if (Object.hasOwn(environment.unset, name)) {
    const variable = environment.unset[name];
    return {
      at,
      cause: `${name} needs the environment variable ${variable}, which is not set`,
      remedy: `Set ${variable}.`,
    };
  }
  const remedy =
    didYouMean(name, known) ?? `Define it in env.yml, or test for it with {{#if}}. Known here: ${listed(known)}.`;
  return { at, cause: `unknown variable ${name}`, remedy };
}
