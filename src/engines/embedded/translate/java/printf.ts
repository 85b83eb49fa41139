import { refuse, reject } from '../faults.ts';
import { decimalOf, plainText, rescale } from './big-decimal.ts';
import { grouped } from './decimal-format.ts';

/** An argument as Java's toString prints it. `bits` is the width of an integer, and 0 for anything else. */
export interface Printable {
  readonly text: string | null;
  readonly kind: 'whole' | 'floating' | 'boolean' | 'other';
  readonly bits: number;
}

const SPECIFIER = /%(?:([1-9]\d*)\$)?([-#+ 0,(<]*)(\d+)?(?:\.(\d+))?(.?)/gs;
/** The flags that each conversion takes here. */
const FLAGS: Readonly<Record<string, string>> = {
  s: '-',
  b: '-',
  d: '-+ 0,(',
  x: '-0',
  o: '-0',
  f: '-+ 0,(',
  e: '-+ 0(',
};
const WIDEST = 10_000;

/** Java's String.format. */
export function printf(format: string, args: readonly Printable[]): string {
  let next = 0;
  return format.replace(SPECIFIER, (all, place?: string, flags = '', width = '0', precision?: string, letter = '') => {
    if (all === '%%' || all === '%n') return all === '%%' ? '%' : '\n';
    const conversion = letter.toLowerCase();
    const allowed = /[DOF]/.test(letter) ? undefined : FLAGS[conversion];
    const isPlain = allowed !== undefined && [...flags].every((flag) => allowed.includes(flag));
    const isAtOdds = /(.).*\1|-.*0|0.*-|\+.* | .*\+/.test(flags) || (width === '0' && /[-0]/.test(flags));
    if (!isPlain || isAtOdds || Math.max(Number(width), Number(precision ?? 0)) > WIDEST) refuse(`${all} in printf`);
    const arg = args[place ? Number(place) - 1 : next++] ?? reject(`printf has no argument for ${all}`);
    const isWhole = 'dxo'.includes(conversion);
    if (isWhole && precision) reject(`${all} in printf takes no precision`);

    let text: string;
    if (conversion === 'b')
      text = (arg.kind === 'boolean' && arg.text ? arg.text : String(arg.text !== null)).slice(
        0,
        Number(precision ?? 5),
      );
    else if (conversion === 's' || arg.text === null) text = String(arg.text).slice(0, Number(precision ?? Infinity));
    else if (arg.kind !== (isWhole ? 'whole' : 'floating')) reject(`${all} in printf cannot print ${arg.text}`);
    else text = signed(digitsOf(arg.text, arg.bits, conversion, Number(precision ?? 6)), flags, Number(width));
    const padded = flags.includes('-') ? text.padEnd(Number(width)) : text.padStart(Number(width));
    return letter === conversion ? padded : padded.toUpperCase();
  });
}

function digitsOf(text: string, bits: number, conversion: string, precision: number): string {
  if (conversion === 'd') return text;
  if (bits > 0) return BigInt.asUintN(bits, BigInt(text)).toString(conversion === 'x' ? 16 : 8);
  if (!Number.isFinite(Number(text))) refuse(`printf of ${text}`);
  const sign = text.startsWith('-') ? '-' : '';
  const number = decimalOf(text.replace(/^-/, ''));
  if (conversion === 'f') return sign + plainText(rescale(number, precision));
  const digits = String(number.unscaled).length;
  const mantissa = String(rescale({ unscaled: number.unscaled, scale: digits - 1 }, precision).unscaled);
  const exponent = number.unscaled === 0n ? 0 : digits - 1 - number.scale + (mantissa.length - precision - 1);
  const shown = plainText({ unscaled: BigInt(mantissa.slice(0, precision + 1)), scale: precision });
  return `${sign}${shown}e${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`;
}

function signed(number: string, flags: string, width: number): string {
  const isNegative = number.startsWith('-');
  const size = isNegative ? number.slice(1) : number;
  const digits = flags.includes(',') ? size.replace(/^\d+/, (whole) => grouped(whole)) : size;
  const negative = flags.includes('(') ? '()' : '-';
  const [before = '', after = ''] = isNegative ? negative : flags.replace(/[^+ ]/g, '');
  return before + (flags.includes('0') ? digits.padStart(width - before.length - after.length, '0') : digits) + after;
}
