import { dictOf } from '../python/comparing.ts';
import { entriesOf } from '../python/members.ts';
import { native } from '../python/native.ts';
import { withinBounds } from '../python/operators.ts';
import { str } from '../python/printing.ts';
import { asInteger, type Callable, PythonError, sequence, Thing, type Value } from '../python/values.ts';

/** Jinja2's own functions. */
export const GLOBALS: Readonly<Record<string, Callable>> = {
  range: native('start stop? step?', (first, second, stride = 1n) => {
    const [start = 0, stop = 0, step = 1] = (second === undefined ? [0n, first] : [first, second, stride]).map(
      asInteger,
    );
    if (step === 0) throw new PythonError('the step of a range is 0');
    const length = Math.ceil((stop - start) / step);
    withinBounds(length);
    return sequence(
      'range',
      Array.from({ length }, (_, at) => BigInt(start + at * step)),
    );
  }),
  dict: (args, keywords) => dictOf(entriesOf(args, keywords)),
  namespace: (args, keywords) =>
    new Thing('namespace', new Map(entriesOf(args, keywords).map(([key, value]) => [str(key), value]))),
  joiner: native('sep?', (separator = ', ') => {
    let calls = 0;
    return () => (calls++ > 0 ? separator : '');
  }),
  cycler(items): Value {
    const attributes = new Map<string, Value>();
    let at = 0;
    const move = (to: number): Value => {
      const passed = items[at] ?? null;
      at = to % items.length;
      attributes.set('current', items[at] ?? null);
      return passed;
    };
    move(0);
    attributes.set('next', () => move(at + 1)).set('reset', () => [move(0), null][1] as null);
    return new Thing('cycler', attributes);
  },
};

/** What `loop` is in one pass. */
export function loopThing(items: readonly Value[], at: number, depth: number, changed: Callable): Thing {
  const { length } = items;
  const counts = {
    index: at + 1,
    index0: at,
    revindex: length - at,
    revindex0: length - at - 1,
    length,
    depth,
    depth0: depth - 1,
  };
  const attributes = new Map<string, Value>(Object.entries(counts).map(([name, count]) => [name, BigInt(count)]));
  attributes
    .set('first', at === 0)
    .set('last', at === length - 1)
    .set('changed', changed);
  attributes.set('cycle', (values) => values[at % values.length] ?? null);
  if (at > 0) attributes.set('previtem', items[at - 1] as Value);
  if (at < length - 1) attributes.set('nextitem', items[at + 1] as Value);
  return new Thing('loop', attributes);
}
