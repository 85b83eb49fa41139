import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { messageOf, type Problem } from '../errors/errors.ts';
import { listed } from '../errors/wording.ts';
import type { Notes } from '../ledger/notes.ts';
import { projectName } from '../ledger/place.ts';
import type { Hook } from '../project/model.ts';
import { replied } from '../redis/replied.ts';
import type { Workspace } from '../run/workspace.ts';
import { type Alert, callHook } from './hooks.ts';

const KEPT_MS = 3 * 86_400_000;
/** A command that fails may have done its work all the same. */
const MOST_TRIES = 3;
const LONGEST_REST_MS = 3_600_000;
const MOST_PARTITIONS = 100;

export type Draft = Pick<Alert, 'event' | 'view' | 'partitions' | 'error' | 'text'>;

/** How an alert's text names a view and some of its partitions. */
export function labelOf(view: string, partitions: readonly string[]): string {
  return `${view} ${listed(partitions.filter(Boolean), 3)}`.trim();
}

interface Letter {
  readonly alert: Alert;
  /** The hooks that have yet to get it, by their place in the list. */
  readonly hooks: readonly number[];
  /** By hook: how often a command has failed on it. */
  readonly failures?: Readonly<Record<number, number>>;
}

/** Alerts on their way. Each stays in Redis until its hooks have taken it, so neither a crash nor a hook's outage loses one. */
export class Outbox {
  private readonly letters: Notes<Letter>;
  /** By hook: one that has failed is left alone for twice as long each time. */
  private readonly rests = new Map<number, { milliseconds: number; until: number }>();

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
    // There is seldom news, and finding none needs no lease.
    const before = await notes.all();
    const news = decision(before);
    if (news.told.size === 0) return [];
    return ledger.exclusively(`#${subjects}`, leaseMs, async (lease) => {
      const known = await notes.all();
      const { told, drafts } = isDeepStrictEqual(known, before) ? news : decision(known);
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
    const { ledger, leaseMs, project } = this.workspace;
    if ((await this.letters.all()).size === 0) return [];
    return ledger.exclusively('#outbox', leaseMs, async (lease) => {
      const warnings: Problem[] = [];
      const resting = new Set([...this.rests].filter(([, { until }]) => until > performance.now()).map(([at]) => at));
      const letters = [...(await this.letters.all()).values()].sort((a, b) => a.alert.time.localeCompare(b.alert.time));
      for (let { alert, hooks, failures = {} } of letters) {
        if (Date.now() - Date.parse(alert.time) > KEPT_MS) hooks = [];
        for (const at of hooks.filter((each) => !resting.has(each))) {
          const hook = project.environment.hooks[at];
          if (!hook) continue;
          await lease.confirm();
          const fault = await this.call(hook, at, alert);
          if (fault && 'command' in hook) failures = { ...failures, [at]: (failures[at] ?? 0) + 1 };
          const isOver = !fault || (failures[at] ?? 0) >= MOST_TRIES;
          if (isOver) hooks = hooks.filter((each) => each !== at);
          else resting.add(at);
          const cause = `hook ${at + 1} under notify was not told: ${fault}`;
          if (fault)
            warnings.push({ at: { file: 'env.yml' }, cause, remedy: isOver ? undefined : 'Skep tries again later.' });
          await this.letters.set(alert.id, { alert, hooks, failures });
        }
        if (hooks.length === 0) await this.letters.set(alert.id, undefined);
      }
      return warnings;
    });
  }

  /** Gives why it failed. */
  private async call(hook: Hook, at: number, alert: Alert): Promise<string | undefined> {
    const { project, env, journal } = this.workspace;
    try {
      await callHook(hook, alert, project.root, env);
      this.rests.delete(at);
      return undefined;
    } catch (error) {
      const milliseconds = Math.min(
        2 * (this.rests.get(at)?.milliseconds ?? project.environment.pollMs / 2),
        LONGEST_REST_MS,
      );
      this.rests.set(at, { milliseconds, until: performance.now() + milliseconds });
      return journal.maskError(messageOf(error));
    }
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
