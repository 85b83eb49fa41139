import type { Cursor } from './cursor.ts';
import { readText } from './literals.ts';
import { Refusal } from './refusal.ts';
import type { PartitionSpec } from './tree.ts';

/** What follows the word PARTITION. */
export function readPartitionSpec(cursor: Cursor): PartitionSpec {
  return cursor.parenthesised(() =>
    cursor.list(() => {
      const { name } = cursor.name('a partition column');
      if (['<', '<=', '>', '>=', '<>', '!='].includes(cursor.word())) {
        throw new Refusal('a range of partitions', cursor.here);
      }
      return cursor.take('=') ? { name, value: readValue(cursor) } : { name };
    }),
  );
}

function readValue(cursor: Cursor): string {
  if (cursor.peek()?.kind === 'number') return cursor.next().text.replace(/(?:bd|[lsyd])$/i, '');
  const truth = cursor.takeOneOf('true', 'false');
  if (truth) return truth;
  cursor.takeOneOf('date', 'timestamp');
  return readText(cursor);
}
