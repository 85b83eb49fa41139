import { statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, type Problem } from '../../base/errors/errors.ts';
import { COLUMNS_FOLDER } from '../../connectors/database-sources/columns.ts';
import { checksum } from '../../model/checksum.ts';
import type { CompiledProject } from '../../model/compiled.ts';
import type { ProcessEnv } from '../../model/process-env.ts';
import { compileProject } from '../../project/compile/compile-project.ts';
import { findFiles, findTestFiles, ROOT_FILES } from '../../project/layout.ts';
import type { Project } from '../../project/load.ts';
import { loadProject } from '../../project/load.ts';
import { StepFileReader } from '../../project/views/step-files.ts';
import { STEPS } from '../../steps/index.ts';
import { compileToOpen } from '../library/compile-to-open.ts';

export interface LoadedDefinitions {
  readonly project: CompiledProject;
  /** What the project was compiled from. */
  readonly files: Project;
  readonly warnings: readonly Problem[];
}

/** A project's files, as they change. They are polled, which also works on network folders and across a swapped link. */
export class DefinitionFiles {
  private lastLoaded = '';
  private lastPolled = '';
  private jars: readonly string[] = [];
  private stepFilePatterns: readonly string[] = [];

  constructor(
    private readonly root: string,
    /** Stays what it was at the start, even if another becomes the first in env.yml. */
    private environment: string | undefined,
    private readonly env: ProcessEnv,
    private readonly withTests: boolean = false,
  ) {}

  /** Throws a `ConfigError` if the files are invalid. */
  async load(now: Date): Promise<LoadedDefinitions> {
    while (true) {
      const before = this.fingerprint();
      this.lastLoaded = before;
      const loaded = await loadProject(STEPS, this.root, this.environment, this.env, !this.withTests);
      // They are watched even if the project is invalid, since adding a missing file mends it.
      this.stepFilePatterns = [...new Set(loaded.views.flatMap(({ step }) => step.files?.patterns ?? []))];
      const project = this.withTests ? compileProject(loaded, now) : await compileToOpen(loaded, this.env, now);
      this.environment = project.environment.name;
      this.jars = project.functions.flatMap(({ jars }) => jars.map(({ path }) => path));
      const warnings = [...loaded.warnings, ...(project.deferral?.warnings ?? [])];
      // Files that changed meanwhile are read again, since half of a deployment may be a valid project too.
      if (this.fingerprint() === before) return { project, files: loaded, warnings };
    }
  }

  /** Whether the files differ from those last loaded. */
  haveChanged(): boolean {
    return this.fingerprint() !== this.lastLoaded;
  }

  /** True once the files differ from those last loaded, and have not changed since the previous call. */
  haveChangedAndSettled(): boolean {
    const before = this.lastPolled;
    this.lastPolled = this.fingerprint();
    return this.lastPolled !== this.lastLoaded && this.lastPolled === before;
  }

  /** Waits that long, and says whether the files have stayed as they were. */
  async stayUnchanged(milliseconds: number): Promise<boolean> {
    const before = this.fingerprint();
    await sleep(milliseconds);
    return this.fingerprint() === before;
  }

  private fingerprint(): string {
    try {
      const problems: Problem[] = [];
      const { views, jars } = findFiles(this.root, problems);
      const tests = this.withTests ? findTestFiles(this.root).map(({ path }) => path) : [];
      const paths = [
        ...ROOT_FILES,
        ...tests,
        ...views.flatMap(({ path, sqlPath }) => [path, sqlPath]),
        ...jars,
        COLUMNS_FOLDER,
      ];
      const stats = [...new Set([...paths.map((path) => join(this.root, path)), ...this.jars])].map((path) => {
        const { ino, size, mtimeMs, ctimeMs } = statSync(path, { throwIfNoEntry: false }) ?? {};
        return [path, ino, size, mtimeMs, ctimeMs];
      });
      return checksum([stats, problems, new StepFileReader(this.root).stamp(this.stepFilePatterns)]);
    } catch (error) {
      return messageOf(error);
    }
  }
}
