import { createCipheriv, createDecipheriv } from 'node:crypto';
import { formatType } from '../../../../hiveql/types.ts';
import { wrapped } from '../convert/to-number.ts';
import { refuse } from '../faults.ts';
import { BINARY, INT, isText, isVoid, isWhole } from '../kinds.ts';
import { script } from '../scripts.ts';
import { share } from '../share.ts';
import { cast, type Value } from '../value.ts';
import { fn, type Rule, type Rules } from './rule.ts';

const MURMUR_SEED = 104729;

const ofBytes = script('hash_bytes', ['bytes', 'int'], 'int', (bytes, first) =>
  Int8Array.from(bytes).reduce((hash, byte) => (Math.imul(hash, 31) + byte) | 0, first),
);
const ofDouble = script('hash_double', ['double'], 'int', (number) => {
  const [low = 0, high = 0] = new Int32Array(Float64Array.of(number + 0).buffer);
  return Number.isNaN(number) ? 0x7ff80000 : low ^ high;
});

const murmur = script('murmur', ['bytes'], 'int', (bytes) => {
  const rotated = (word: number, by: number): number => (word << by) | (word >>> (32 - by));
  const scrambled = (word: number): number => Math.imul(rotated(Math.imul(word, 0xcc9e2d51), 15), 0x1b873593);
  const buffer = Buffer.from(bytes);
  const tail = buffer.length - (buffer.length % 4);
  let hash = MURMUR_SEED;
  for (let at = 0; at < tail; at += 4)
    hash = Math.imul(rotated(hash ^ scrambled(buffer.readInt32LE(at)), 13), 5) + 0xe6546b64;
  // Hive takes the last bytes with their signs, unlike the published algorithm.
  hash ^= scrambled(Int8Array.from(buffer.subarray(tail)).reduce((word, byte, at) => word ^ (byte << (8 * at)), 0));
  hash ^= buffer.length;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
});

/** Java's hashCode, as Hive has it for each type. */
function javaHash({ sql, type }: Value): string | undefined {
  if (type.kind === 'bigint') return share([sql], (n) => wrapped(`(xor(${n}, ${n} >> 32) & 4294967295)`, INT));
  if (isWhole(type) || type.kind === 'boolean') return cast(sql, INT);
  if (type.kind === 'date') return `(${sql} - DATE '1970-01-01')`;
  if (type.kind === 'double') return ofDouble(sql);
  if (type.kind === 'binary') return ofBytes(sql, '1');
  return isText(type) ? ofBytes(`encode(${sql})`, type.kind === 'string' ? '0' : '1') : undefined;
}

function murmurHash({ sql, type }: Value): string | undefined {
  if (type.kind === 'string') return murmur(`encode(${sql})`);
  if (type.kind !== 'int' && type.kind !== 'bigint') return undefined;
  return murmur(`unhex(right('000000000000000' || hex(CAST(${sql} AS BIGINT)), ${type.kind === 'int' ? 8 : 16}))`);
}

/** Each argument's hash is added to 31 times the hash so far. NULL counts as 0. */
function combined(hashOf: (value: Value) => string | undefined): Rule {
  return ({ name, args }) => {
    const terms = args.map((value, at) => {
      const hash = isVoid(value.type) ? '0' : (hashOf(value) ?? refuse(`${name} of ${formatType(value.type)}`));
      return `CAST(coalesce(${hash}, 0) AS HUGEINT) * ${BigInt.asIntN(32, 31n ** BigInt(args.length - 1 - at))}`;
    });
    return { sql: wrapped(`list_sum([${['CAST(0 AS HUGEINT)', ...terms].join(', ')}])`, INT), type: INT };
  };
}

const cipher = script('aes', ['bytes', 'bytes', 'boolean'], 'bytes', (bytes, key, encrypts) => {
  if (![16, 24, 32].includes(key.length)) return null;
  if (!encrypts && bytes.length === 0) refuse('aes_decrypt of no bytes');
  const name = `aes-${8 * key.length}-ecb`;
  const machine = encrypts ? createCipheriv(name, key, null) : createDecipheriv(name, key, null);
  try {
    return Buffer.concat([machine.update(bytes), machine.final()]);
  } catch {
    // A wrong key shows as bad padding.
    return null;
  }
});

export const HASHES: Rules = {
  hash: combined(javaHash),
  murmur_hash: combined(murmurHash),
  aes_encrypt: fn(['bytes', 'bytes'], BINARY, (bytes, key) => cipher(bytes, key, 'true')),
  aes_decrypt: fn(['binary', 'bytes'], BINARY, (bytes, key) => cipher(bytes, key, 'false')),
};
