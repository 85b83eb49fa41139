import { refuse } from '../faults.ts';
import { type BigDecimal, decimalOf, exactDecimal, plainText, rescale } from './big-decimal.ts';

/** Text, the digits before the point, those after it, and text. */
const PATTERN = /^([^#\d.,;'E¤‰-]*)([#,]*[0,]*)(?:\.(?=[0#])(0*)(#*))?([^#\d.,;'E¤‰-]*)$/;

export function grouped(digits: string, size: number = 3): string {
  return digits.replace(new RegExp(`\\B(?=(?:\\d{${size}})+$)`, 'g'), ',');
}

/** Gives what prints a number in a pattern of Java's DecimalFormat. A double comes as a number, and all else as text. */
export function decimalFormat(pattern: string): (number: number | string) => string {
  const [, before = '', whole = '', zeros = '', hashes = '', after = ''] = PATTERN.exec(pattern) ?? [];
  const percents = (before + after).split('%').length - 1;
  if (!/[#0]$/.test(whole) || percents > 1) refuse(`the number pattern ${pattern}`);
  const groupSize = whole.includes(',') ? whole.length - 1 - whole.lastIndexOf(',') : 0;
  const leastWhole = whole.replace(/[#,]/g, '').length || Number(zeros === '' && hashes !== '');
  const scale = zeros.length + hashes.length;
  return (number) => {
    if (Number.isNaN(number)) return 'NaN';
    const sign = Number(number) < 0 || Object.is(number, -0) ? '-' : '';
    if (!Number.isFinite(Number(number))) return `${sign}${before}∞${after}`;
    const exact = digitsOf(number, percents * 2, scale);
    const [integer = '', fraction = ''] = plainText(rescale(exact, scale, 'half even'))
      .replace('-', '')
      .split('.');
    const kept = fraction.replace(/0+$/, '').padEnd(zeros.length, '0');
    const digits = integer.replace(/^0/, '').padStart(kept === '' ? Math.max(1, leastWhole) : leastWhole, '0');
    return `${sign}${before}${groupSize ? grouped(digits, groupSize) : digits}${kept && `.${kept}`}${after}`;
  };
}

/** A double's shortest digits if they all fit. If not, its binary value decides which way a 5 rounds. */
function digitsOf(number: number | string, shift: number, scale: number): BigDecimal {
  if (typeof number === 'string') return { ...decimalOf(number), scale: decimalOf(number).scale - shift };
  const shifted = number * 10 ** shift;
  return decimalOf(shifted).scale <= scale ? decimalOf(shifted) : exactDecimal(shifted);
}
