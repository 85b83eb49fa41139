import { duration, formatNumber, pluralize } from '../parts/format.ts';
import { median } from './median.ts';

interface TimedBuild {
  readonly outcome: string;
  readonly partitions: number;
  readonly milliseconds?: number;
}

/** A batch's time is not one partition's, so batches and single partitions each get a sentence. */
export function summarizeTimes(builds: readonly TimedBuild[]): string[] {
  const built = builds.filter(({ outcome }) => outcome === 'built');
  if (built.length === 0) return ['None succeeded'];
  const groups = [built.filter(({ partitions }) => partitions <= 1), built.filter(({ partitions }) => partitions > 1)];
  return groups.filter((group) => group.length > 0).map(summarizeGroup);
}

function summarizeGroup(builds: readonly TimedBuild[]): string {
  const times = builds.map(({ milliseconds = 0 }) => milliseconds);
  const sizes = builds.map(({ partitions }) => partitions);
  const [least, most] = [Math.min(...sizes), Math.max(...sizes)];
  const size = `${least < most ? `${formatNumber(least)} to ` : ''}${pluralize(most, 'partition')}`;
  const longest = duration(Math.max(...times));
  if (builds.length === 1) return `${longest} for the one successful build of ${size}`;
  return `Median ${duration(median(times) ?? 0)} and longest ${longest}, over ${formatNumber(builds.length)} successful builds of ${size} each`;
}
