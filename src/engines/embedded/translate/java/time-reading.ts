import { patternParts, refuseInPattern } from './time-pattern.ts';
import { daysIn } from './time-text.ts';

type Field =
  | 'year'
  | 'month'
  | 'day'
  | 'dayOfYear'
  | 'weekday'
  | 'hour'
  | 'hourOfHalf'
  | 'half'
  | 'minute'
  | 'second'
  | 'fraction'
  | 'offset';
/** What a letter matches, and the field's value for that text: NaN if it is out of range. */
type Reading = readonly [field: Field, regex: string, value: (text: string) => number];

const MONTH_NAMES = 'january february march april may june july august september october november december'.split(' ');
const DAY_NAMES = 'sunday monday tuesday wednesday thursday friday saturday'.split(' ');
const DAY = 86400;

function numbers(
  field: Field,
  letter: string,
  least: number,
  most: number,
  modulus: number = Infinity,
): [string, Reading][] {
  const value = (text: string): number =>
    Number(text) >= least && Number(text) <= most ? Number(text) % modulus : Number.NaN;
  return [
    [letter, [field, '\\d{1,19}', value]],
    [letter + letter, [field, '\\d\\d', value]],
  ];
}

function names(field: Field, all: readonly string[], length: number, first: number): Reading {
  const spelled = all.map((name) => name.slice(0, length));
  return [field, spelled.join('|'), (text) => spelled.indexOf(text.toLowerCase()) + first];
}

function offset(regex: string): Reading {
  const seconds = (text: string): number => {
    const digits = text.replace(/\D/g, '');
    const [hours, minutes] = [Number(digits.slice(0, 2)), Number(digits.slice(2))];
    return hours > 18 || minutes > 59 ? Number.NaN : (text.startsWith('-') ? -60 : 60) * (60 * hours + minutes);
  };
  return ['offset', regex, seconds];
}

const READINGS = new Map<string, Reading>([
  ...['yyyy', 'uuuu'].map((run): [string, Reading] => [run, ['year', '\\d{4}', (text) => Number(text) || Number.NaN]]),
  ['y', ['year', '\\d{1,4}', (text) => Number(text) || Number.NaN]],
  ['yy', ['year', '\\d\\d', (text) => 2000 + Number(text)]],
  ...numbers('month', 'M', 1, 12),
  ['MMM', names('month', MONTH_NAMES, 3, 1)],
  ['MMMM', names('month', MONTH_NAMES, Infinity, 1)],
  ...numbers('day', 'd', 1, 31),
  ['DDD', ['dayOfYear', '\\d{3}', (text) => Number(text) || Number.NaN]],
  ...['E', 'EE', 'EEE'].map((run): [string, Reading] => [run, names('weekday', DAY_NAMES, 3, 0)]),
  ['EEEE', names('weekday', DAY_NAMES, Infinity, 0)],
  ...numbers('hour', 'H', 0, 24),
  ...numbers('hour', 'k', 0, 24, 24),
  ...numbers('hourOfHalf', 'h', 0, 12, 12),
  ...numbers('hourOfHalf', 'K', 0, 11),
  ['a', names('half', ['am', 'pm'], 2, 0)],
  ...numbers('minute', 'm', 0, 59),
  ...numbers('second', 's', 0, 59),
  ...Array.from({ length: 9 }, (_, at): [string, Reading] => [
    'S'.repeat(at + 1),
    ['fraction', `\\d{${at + 1}}`, Number],
  ]),
  ...['Z', 'ZZ', 'ZZZ'].map((run): [string, Reading] => [run, offset('[+-]\\d{4}')]),
  ['X', offset('Z|[+-]\\d\\d(?:\\d\\d)?')],
  ['XX', offset('Z|[+-]\\d{4}')],
  ['XXX', offset('Z|[+-]\\d\\d:\\d\\d')],
]);

/** Gives what reads text in a pattern as seconds since 1970, as DateTimeFormatter does with its SMART resolver. */
export function timeReader(pattern: string): (text: string) => number | null {
  const readings: Reading[] = [];
  const source = patternParts(pattern).map((part) => {
    if ('text' in part) return part.text.replace(/\W/g, '\\$&');
    const reading = READINGS.get(part.field);
    if (!reading || readings.some(([field]) => field === reading[0])) refuseInPattern(part.field);
    readings.push(reading);
    return `(${reading[1]})`;
  });
  const regex = new RegExp(`^${source.join('')}$`, 'i');
  return (text) => {
    const match = regex.exec(text);
    if (!match) return null;
    const entries = readings.map(([field, , value], index) => [field, value(match[index + 1] ?? '')] as const);
    return entries.some(([, value]) => Number.isNaN(value)) ? null : resolved(Object.fromEntries(entries));
  };
}

function resolved(fields: Partial<Record<Field, number>>): number | null {
  const { year, month, day, dayOfYear, weekday, hourOfHalf, half, minute, second, fraction } = fields;
  if (year === undefined) return null;
  const date = new Date(0);
  if (month && day) date.setUTCFullYear(year, month - 1, Math.min(day, daysIn(year, month)));
  else date.setUTCFullYear(year, 0, dayOfYear ?? Number.NaN);
  if (date.getUTCFullYear() !== year || (weekday ?? date.getUTCDay()) !== date.getUTCDay()) return null;
  const hour = fields.hour ?? (hourOfHalf === undefined || half === undefined ? undefined : hourOfHalf + 12 * half);
  // Without its hour, or with a gap in its fields, Java has no time of day, and Hive takes midnight in UTC.
  if (hour === undefined || (minute === undefined && second !== undefined)) return date.getTime() / 1000;
  const time = 3600 * hour + 60 * (minute ?? 0) + (second ?? 0);
  if (time > DAY || (time === DAY && fraction) || (half !== undefined && half !== Math.floor(hour / 12))) return null;
  return date.getTime() / 1000 + time - (fields.offset ?? 0);
}
