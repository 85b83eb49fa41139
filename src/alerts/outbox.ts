import { randomUUID } from 'node:crypto';
import { messageOf, type Problem } from '../errors/errors.ts';
import type { Notes } from '../ledger/notes.ts';
import type { Hook } from '../project/model.ts';
import { replied } from '../redis/replied.ts';
import { projectName, type Workspace } from '../run/workspace.ts';
import { type Alert, callHook } from './hooks.ts';

const KEPT_MS = 3 * 86_400_000;
const MOST_PARTITIONS = 100;

export type Draft = Pick<Alert, 'event' | 'view' | 'partitions' | 'error' | 'text'>;

interface Letter {
  readonly alert: Alert;
  /** The hooks that have yet to get it, by their place in the list. */
  readonly hooks: readonly number[];
}

/** Alerts on their way. Each stays in Redis until its hooks have taken it, so neither a crash nor a hook's outage loses one. */
export class Outbox {
  private readonly letters: Notes<Letter>;

  constructor(private readonly workspace: Workspace) {
    this.letters = workspace.ledger.notes('outbox');
  }

  /**
   * Lets one process at a time look at what has been told and decide what is new. The new state and its alerts are
   * written together, which is what makes each event come once.
   */
  async decide<Told>(
    subjects: string,
    decision: (told: ReadonlyMap<string, Told>) => {
      told: ReadonlyMap<string, Told | undefined>;
      drafts: readonly Draft[];
    },
  ): Promise<readonly Draft[]> {
    const { ledger, leaseMs, redis } = this.workspace;
    const notes = ledger.notes<Told>(subjects);
    if (decision(await notes.all()).told.size === 0) return [];
    return ledger.exclusively(`#${subjects}`, leaseMs, async (lease) => {
      const { told, drafts } = decision(await notes.all());
      const letters = drafts.map((draft) => this.letterOf(draft)).filter(({ hooks }) => hooks.length > 0);
      await lease.confirm();
      await replied(
        this.letters.stage(
          notes.stage(redis.multi(), told),
          letters.map((letter) => [letter.alert.id, letter]),
        ),
      );
      return drafts;
    });
  }

  /** Gives a warning for each hook that failed. It gets the rest, in order, at the next call. */
  async deliver(): Promise<Problem[]> {
    const { ledger, leaseMs, project, env, journal } = this.workspace;
    if ((await this.letters.all()).size === 0) return [];
    return ledger.exclusively('#outbox', leaseMs, async (lease) => {
      const broken = new Map<number, Problem>();
      const letters = [...(await this.letters.all()).values()].sort((a, b) => a.alert.time.localeCompare(b.alert.time));
      for (const { alert, hooks } of letters) {
        let left = Date.now() - Date.parse(alert.time) > KEPT_MS ? [] : hooks;
        for (const at of left.filter((each) => !broken.has(each))) {
          const hook = project.environment.hooks[at];
          if (!hook) continue;
          await lease.confirm();
          try {
            await callHook(hook, alert, project.root, env);
          } catch (error) {
            const cause = `hook ${at + 1} under notify was not told: ${journal.mask(messageOf(error))}`;
            broken.set(at, { at: { file: 'env.yml' }, cause, remedy: 'Skep tries again for three days.' });
            continue;
          }
          left = left.filter((each) => each !== at);
          await this.letters.set(alert.id, { alert, hooks: left });
        }
        if (left.length === 0) await this.letters.set(alert.id, undefined);
      }
      return [...broken.values()];
    });
  }

  /** Past Redis, and so with no second try. */
  async deliverNow(draft: Draft): Promise<void> {
    const { project, env } = this.workspace;
    const { alert, hooks } = this.letterOf(draft);
    await Promise.all(hooks.map((at) => callHook(project.environment.hooks[at] as Hook, alert, project.root, env)));
  }

  private letterOf(draft: Draft): Letter {
    const { environment } = this.workspace.project;
    const project = projectName(this.workspace.project);
    const alert = {
      id: randomUUID(),
      time: new Date().toISOString(),
      project,
      environment: environment.name,
      ...draft,
      partitions: draft.partitions.slice(0, MOST_PARTITIONS),
      text: `${project} (${environment.name}): ${draft.text}`,
    };
    return { alert, hooks: environment.hooks.flatMap(({ on }, at) => (on.includes(draft.event) ? [at] : [])) };
  }
}
