import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { mistake, type Problem } from '../errors/errors.ts';
import { NAME, NAME_RULE } from './schema/common.ts';

/** A view's file or a view template, and the query file that may stand beside it. */
export interface ViewPath {
  readonly db: string;
  readonly stem: string;
  readonly path: string;
  readonly isTemplate: boolean;
  readonly sqlPath: string;
  readonly hasSql: boolean;
}

export interface Layout {
  readonly views: readonly ViewPath[];
  readonly jars: readonly string[];
}

const VIEW_FILE = /^(.+)\.ya?ml(\.hbs)?$/i;

/** Finds the project's files, and reports those that would otherwise be passed over by mistake. */
export function findFiles(root: string, problems: Problem[]): Layout {
  if (!['env.yml', 'tables.yml', 'pipelines'].some((name) => existsSync(join(root, name)))) {
    throw mistake(
      `${root} is not a Skep project: it has no env.yml, tables.yml or pipelines/`,
      'Name the project with -C DIR, or make one with skep init.',
    );
  }
  for (const name of ['env', 'tables']) {
    if (existsSync(join(root, `${name}.yaml`))) {
      problems.push({
        at: { file: `${name}.yaml` },
        cause: 'Skep does not read this file',
        remedy: `Rename it to ${name}.yml.`,
      });
    }
  }
  const jars = [
    ...entries(root, 'lib')
      .filter((name) => name.endsWith('.jar'))
      .map((name) => `lib/${name}`),
    ...entries(root, '.').filter((name) => name.endsWith('-hive.jar')),
  ];
  reportStrays(root, 'pipelines', problems);
  return { jars, views: folders(root, 'pipelines').flatMap((db) => viewsIn(root, db, problems)) };
}

function viewsIn(root: string, db: string, problems: Problem[]): ViewPath[] {
  const folder = `pipelines/${db}`;
  const names = entries(root, folder);
  const views = names.flatMap((name): ViewPath[] => {
    const [, stem, hbs = ''] = VIEW_FILE.exec(name) ?? [];
    if (stem === undefined || stem.endsWith('.test')) return [];
    const path = `${folder}/${name}`;
    const wrong = [db, hbs ? stem.replace(/\{\{\s*id\s*\}\}/g, 'id') : stem].find((part) => !NAME.test(part));
    if (wrong !== undefined) {
      problems.push({
        at: { file: path },
        cause: `${wrong} is not ${NAME_RULE}`,
        remedy: 'Rename it: the folder and the file name the view.',
      });
      return [];
    }
    const sql = `${stem}.sql${hbs}`;
    return [
      {
        db: db.toLowerCase(),
        stem,
        path,
        isTemplate: hbs !== '',
        sqlPath: `${folder}/${sql}`,
        hasSql: names.includes(sql),
      },
    ];
  });
  const stems = new Set(names.map((name) => VIEW_FILE.exec(name)?.[1]));
  for (const name of names.filter((each) => each.endsWith('.sql') && !stems.has(each.slice(0, -'.sql'.length)))) {
    const remedy = `Declare its columns in ${name.replace(/sql$/, 'yml')}, or move it out of pipelines/.`;
    problems.push({ at: { file: `${folder}/${name}` }, cause: 'this query belongs to no view', remedy });
  }
  for (const inner of folders(root, folder)) reportStrays(root, `${folder}/${inner}`, problems);
  return views;
}

function reportStrays(root: string, folder: string, problems: Problem[]): void {
  for (const name of entries(root, folder).filter((each) => VIEW_FILE.test(each))) {
    problems.push({
      at: { file: `${folder}/${name}` },
      cause: 'a view cannot be declared in this folder',
      remedy: 'Move it to pipelines/<db>/.',
    });
  }
}

function folders(root: string, folder: string): string[] {
  return entries(root, folder).filter((name) => isFolder(join(root, folder, name)));
}

/** Hidden files are editors' locks and backups. */
function entries(root: string, folder: string): string[] {
  const path = join(root, folder);
  return isFolder(path)
    ? readdirSync(path)
        .filter((name) => !name.startsWith('.'))
        .sort()
    : [];
}

function isFolder(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;
}
