import { formatNumber, pluralize } from '../../../base/errors/wording.ts';

export { formatNumber, pluralize };

export function duration(milliseconds: number): string {
  const seconds = Math.floor(milliseconds / 1000);
  const [minutes, hours] = [Math.floor(seconds / 60), Math.floor(seconds / 3600)];
  const two = (large: string, small: number, unit: string): string => (small ? `${large} ${small} ${unit}` : large);
  if (milliseconds < 1000) return `${Math.round(milliseconds)} ms`;
  if (seconds < 60) return `${Math.floor(milliseconds / 100) / 10} s`;
  if (minutes < 60) return two(`${minutes} min`, seconds % 60, 's');
  return hours < 48 ? two(`${hours} h`, minutes % 60, 'min') : pluralize(Math.floor(hours / 24), 'day');
}

/** Rounds down to the minute. */
export function roughDuration(milliseconds: number): string {
  return milliseconds < 60_000 ? 'under a minute' : duration(milliseconds - (milliseconds % 60_000));
}

export function capitalize(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** Round ticks for an axis that goes from 0 to at least `most` milliseconds. */
export function timeTicks(most: number): number[] {
  const second = 1000;
  const round = [1, 2, 5, 10, 20, 50, 100, 200, 500].concat(
    [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21_600].map((each) => each * second),
  );
  const step = round.find((each) => each * 6 >= most) ?? Math.ceil(most / 6 / 86_400_000) * 86_400_000;
  return Array.from({ length: Math.max(1, Math.ceil(most / step)) + 1 }, (_, at) => at * step);
}

/** For an <option>, which shows two spaces as one whatever its style. */
export function keepSpaces(text: string): string {
  return text.replace(/ (?= )|^ | $/g, '\u00a0');
}
