import { Command, CommanderError } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { Mistakes } from '../errors/errors.ts';
import { formatError } from '../errors/format.ts';
import { EXIT, type Flags, Invocation } from './invocation.ts';
import { printable, type Terminal } from './terminal.ts';

type Action = (call: Invocation, args: readonly string[]) => Promise<number>;

interface CommandSpec {
  readonly usage: string;
  readonly summary: string;
  readonly options?: readonly (readonly [flag: string, description: string])[];
  readonly help: string;
  /** Loaded on demand, so that a command pays for nothing but itself. */
  readonly action: () => Promise<Action>;
}

const SELECTORS = `Selectors (none means everything):
  core.flights                          a view
  'core.*'                              all views that match
  core.flights/2001-01-05               one period; 2001-01 is all days of that month
  core.flights/2001-01-05..2001-01-09   a range; either end may be left out
  core.sales/2001-01-05/shop=de         one value of a partition column
  core.flights+                         also all that depends on it`;
const EXIT_CODES = `Exit codes:
  0  done
  1  something failed
  2  wrong usage or definitions
  3  nothing failed, but something is waiting for a source`;
const PLAN_OPTIONS = [
  ['--force', 'build the selection itself even if it is fresh'],
  ['--only', 'take inputs as they are, and build none of them'],
] as const;

const COMMANDS: readonly CommandSpec[] = [
  {
    usage: 'init [dir]',
    summary: 'write a small working project',
    help: 'It never overwrites a file.\n\nExample:\n  skep init demo && skep run -C demo',
    action: async () => (await import('./commands/init.ts')).init,
  },
  {
    usage: 'validate',
    summary: 'report every mistake in the project; needs no server',
    help: 'Example:\n  skep validate --env prod',
    action: async () => (await import('./commands/validate.ts')).validate,
  },
  {
    usage: 'compile [selector...]',
    summary: 'print the DDL and HiveQL; needs no server',
    help: SELECTORS,
    action: async () => (await import('./commands/compile.ts')).compile,
  },
  {
    usage: 'plan [selector...]',
    summary: 'show what run would build, and why',
    options: PLAN_OPTIONS,
    help: SELECTORS,
    action: async () => (await import('./commands/plan.ts')).plan,
  },
  {
    usage: 'run [selector...]',
    summary: 'build what is missing or stale, inputs first',
    options: [...PLAN_OPTIONS, ['--allow-destructive', 'drop and remake a table that cannot be changed in place']],
    help: `${SELECTORS}\n\n${EXIT_CODES}`,
    action: async () => (await import('./commands/run.ts')).run,
  },
  {
    usage: 'status [selector...]',
    summary: 'show a calendar of partitions',
    help: SELECTORS,
    action: async () => (await import('./commands/status.ts')).status,
  },
  {
    usage: 'invalidate <selector...>',
    summary: 'mark partitions as stale; their data stays readable',
    help: SELECTORS.replace(' (none means everything)', ''),
    action: async () => (await import('./commands/invalidate.ts')).invalidate,
  },
  {
    usage: 'query <sql>',
    summary: 'run HiveQL, with ${db.view} for a view',
    help: "Use single quotes, or the shell takes ${…} for its own. With - the SQL is read from standard input.\n\nExample:\n  skep query 'SELECT count(*) FROM ${core.flights}'",
    action: async () => (await import('./commands/query.ts')).query,
  },
];

/** Runs one command line, and gives its exit code. */
export async function runCommand(argv: readonly string[], terminal: Terminal): Promise<number> {
  let exitCode: number = EXIT.done;
  const program = new Command('skep')
    .description('Keeps a Hive warehouse correct: builds the partitions that are missing or stale, and no others.')
    .version(manifest.version, '-V, --version', 'show the version')
    .helpOption('-h, --help', 'show help')
    .helpCommand('help [command]', 'show help for a command')
    .option('-C, --directory <dir>', "the project's folder (default: the current one)")
    .option('--env <name>', 'an environment of env.yml (default: SKEP_ENV, or the first)')
    .option('--now <time>', 'act as of an ISO time, such as 2001-07-01T02:30:00Z')
    .option('--json', 'data as JSON on stdout, and all else on stderr')
    .addHelpText('after', `\nStart with:\n  skep init demo && skep run -C demo\n\n${EXIT_CODES}`)
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({
      writeOut: (text) => terminal.stdout.write(text),
      writeErr: (text) => terminal.stderr.write(text),
    })
    .showHelpAfterError('(add --help to see how it is used)')
    .exitOverride();
  for (const { usage, summary, options = [], help, action } of COMMANDS) {
    const command = program.command(usage).description(summary).addHelpText('after', `\n${help}`);
    for (const [flag, description] of options) command.option(flag, description);
    command.action(async () => {
      exitCode = await (await action())(new Invocation(terminal, command.optsWithGlobals<Flags>()), command.args);
    });
  }
  try {
    await program.parseAsync(argv, { from: 'user' });
    return exitCode;
  } catch (error) {
    return reportError(error, terminal);
  }
}

function reportError(error: unknown, { stderr, interruption, env }: Terminal): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.mistake;
  if (interruption().aborted) return EXIT.interrupted;
  const count = error instanceof Mistakes && error.problems.length > 1 ? `\n\n${error.problems.length} mistakes` : '';
  stderr.write(`${printable(formatError(error))}${count}\n`);
  if (env.SKEP_DEBUG && error instanceof Error) stderr.write(`${error.stack}\n`);
  return error instanceof Mistakes ? EXIT.mistake : EXIT.failed;
}
