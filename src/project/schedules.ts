import { messageOf, type Problem } from '../errors/errors.ts';
import { locate, type Passage } from './passage.ts';
import type { Path, YamlFile } from './yaml-file.ts';

/** A view's `schedule`: false for none, and undefined where the key is absent. */
export function readSchedule(yaml: YamlFile, path: Path, given: unknown): Passage | false | undefined {
  if (typeof given !== 'string') return given === false ? false : undefined;
  return { ...yaml.value(path), text: given.trim().replace(/\s+/g, ' ') };
}

export async function scheduleProblems(schedules: readonly Passage[]): Promise<Problem[]> {
  // The usual nightly one is not worth loading the parser for.
  if (schedules.every(({ text }) => /^[0-5]?\d ([01]?\d|2[0-3]) \* \* \*$/.test(text))) return [];
  const { Ticks } = await import('../graph/ticks.ts');
  const faultOf = (cron: string): string | undefined => {
    // cron-parser fills in the fields that are left out, so "30 2" would run on February's Tuesdays.
    if (!/^(@\w+|\S+( \S+){4,5})$/.test(cron)) return 'it needs five fields';
    try {
      return void new Ticks(cron, 'UTC').upTo(Date.now());
    } catch (error) {
      return messageOf(error);
    }
  };
  const faults = new Map([...new Set(schedules.map(({ text }) => text))].map((cron) => [cron, faultOf(cron)]));
  return schedules
    .filter(({ text }) => faults.get(text))
    .map((schedule) => ({
      at: locate(schedule),
      cause: `this is not a schedule: ${faults.get(schedule.text)}`,
      remedy: 'Write minute, hour, day, month and weekday, as in "30 2 * * *".',
    }));
}
