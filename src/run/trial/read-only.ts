import type { StatementLog } from '../../engines/audit/statement-log.ts';
import type { Engine } from '../../engines/engine.ts';
import { openEngine } from '../../engines/open-engine.ts';
import type { CompiledProject } from '../../model/compiled.ts';
import type { ProcessEnv } from '../../model/process-env.ts';
import type { LedgerReader } from '../../state/ledger/ledger-reader.ts';
import { openLedgerReader } from '../../state/read-only-ledger.ts';

/** Another environment, opened to be read. Its ledger knows nothing of the views that it defers. */
export interface ReadOnlyEnvironment {
  readonly project: CompiledProject;
  /** It connects when it is first used. */
  readonly engine: Engine;
  readonly ledger: LedgerReader;
  close(): Promise<void>;
}

export async function openReadOnly(
  project: CompiledProject,
  env: ProcessEnv,
  statementLog?: StatementLog,
): Promise<ReadOnlyEnvironment> {
  const engine = await openEngine(project, env, statementLog);
  try {
    const ledger = await openLedgerReader(project, env, engine.addresses ?? [engine.address]);
    const close = async (): Promise<void> => {
      ledger.close();
      await engine.close();
    };
    return { project, engine, ledger: ledger.reader, close };
  } catch (error) {
    await engine.close();
    throw error;
  }
}
