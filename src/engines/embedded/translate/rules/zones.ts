import { duckText } from '../../../../duckdb/sql.ts';
import { convert } from '../convert/convert.ts';
import { sinceEpoch } from '../convert/to-time.ts';
import { refuse } from '../faults.ts';
import { isNumeric, isWhole, TIMESTAMP } from '../kinds.ts';
import { script } from '../scripts.ts';
import { share } from '../share.ts';
import { constant } from '../value.ts';
import { argument, type Rule, type Rules, take } from './rule.ts';

/** The short names that Java gives a meaning of its own, and DuckDB's ICU the same. */
const SHORT_NAMES =
  'ACT AET AGT ART AST BET BST CAT CNT CST CTT EAT ECT EST HST IET IST JST MIT MST NET NST PLT PNT PRT PST SST VST CET EET MET WET';

const known = new Map<string, string>();

/** Java reads GMT+8 as an offset, in minutes here. */
function offsetOf(zone: string): number {
  const [, sign, hours, minutes = 0] = /^GMT([+-])(\d\d?)(?::?(\d\d))?$/.exec(zone) ?? [];
  if (!sign || Number(hours) > 23 || Number(minutes) > 59) return 0;
  return (sign === '-' ? -1 : 1) * (60 * Number(hours) + Number(minutes));
}

/** The zone's name for ICU. Java takes any name that it does not know, or that is in the wrong case, for UTC. */
function regionOf(zone: string): string {
  const region = known.get(zone) ?? (SHORT_NAMES.split(' ').includes(zone) || isRegion(zone) ? zone : 'UTC');
  if (known.size < 1000) known.set(zone, region);
  return region;
}

function isRegion(zone: string): boolean {
  if (!/^[A-Z]/.test(zone) || /^GMT[+-]/.test(zone)) return false;
  let canonical: string;
  try {
    canonical = new Intl.DateTimeFormat('en', { timeZone: zone }).resolvedOptions().timeZone;
  } catch {
    return false;
  }
  if (canonical.toLowerCase() === zone.toLowerCase()) return canonical === zone;
  // For another name of a zone, Intl does not say how it is spelled.
  const isWellSpelled = /^(?:[A-Z]+\d?[A-Z]*|(?:(?:US|[A-Z][a-z]+)[/_]?)+)$/.test(zone);
  return canonical !== 'UTC' && (isWellSpelled || refuse(`the time zone ${zone}`));
}

const readOffset = script('zone_offset', ['text'], 'int', offsetOf);
const readRegion = script('zone_region', ['text'], 'text', regionOf);

function toLocal(utc: string, region: string): string {
  return `timezone(${region}, timezone('UTC', ${utc}))`;
}

/** Where the clocks change, Java takes the offset from before the change, and ICU does not always. */
function toUtc(local: string, region: string): string {
  const withOffsetOf = (days: number): string =>
    `(${local} - (${toLocal(`${local} + to_days(${days})`, region)} - (${local} + to_days(${days}))))`;
  return share([withOffsetOf(-1), withOffsetOf(1)], (before, after) => {
    const isChanged = `${before} <> ${after} AND ${toLocal(before, region)} <> ${local} AND ${toLocal(after, region)} = ${local}`;
    return `CASE WHEN ${isChanged} THEN ${after} ELSE ${before} END`;
  });
}

function shifted(move: (time: string, region: string) => string, sign: '+' | '-'): Rule {
  return (call) => {
    const [given, zone] = take(call, ['primitive', 'printable']);
    if (isNumeric(given.type) && !isWhole(given.type)) refuse(`${call.name} of a ${given.type.kind}`);
    const time = isWhole(given.type) ? sinceEpoch(argument(call, 0, 'long').sql, 1000) : convert(given, TIMESTAMP).sql;
    const { constant: name } = zone;
    if (name === null) return constant(TIMESTAMP, null);
    const sql = share([time, zone.sql], (t, z) => {
      const [region, offset] =
        name === undefined ? [readRegion(z), readOffset(z)] : [duckText(regionOf(name)), offsetOf(name)];
      return `(${share([region], (known) => move(t, known))} ${sign} to_minutes(${offset}))`;
    });
    return { sql, type: TIMESTAMP };
  };
}

export const ZONES: Rules = {
  from_utc_timestamp: shifted(toLocal, '+'),
  to_utc_timestamp: shifted(toUtc, '-'),
};
