import { unescapeValue } from '../../../hiveql/partition-names.ts';

/** A `by` column. Each of its values is written as in a selector: shop=de. */
export interface ByColumn {
  readonly name: string;
  readonly values: readonly string[];
}

/** A calendar's combinations of `by` values. It has every value of a column with every value of the others. */
export class ByValues {
  readonly all: readonly number[];
  readonly columns: readonly ByColumn[];
  private readonly parts: readonly (readonly string[])[];

  constructor(private readonly names: readonly string[]) {
    this.all = [...names.keys()];
    this.parts = names.map((name) => (name ? name.split('/') : []));
    this.columns = (this.parts[0] ?? []).map((part, column) => ({
      name: part.slice(0, part.indexOf('=')),
      values: this.valuesOf(column, this.all),
    }));
  }

  /** The places of some combinations, or of all. */
  find(names: readonly string[] | undefined): readonly number[] {
    const wanted = names && new Set(names);
    return wanted ? this.all.filter((each) => wanted.has(this.names[each] as string)) : this.all;
  }

  /** The reverse of `find`. */
  namesOf(combinations: readonly number[]): string[] | undefined {
    return combinations.length < this.all.length ? combinations.map((each) => this.names[each] as string) : undefined;
  }

  valuesOf(column: number, combinations: readonly number[]): string[] {
    return [...new Set(combinations.map((each) => this.parts[each]?.[column] as string))];
  }

  /** Gives one column another value, or with '' all of its values, and keeps what the other columns have. */
  withValue(combinations: readonly number[], column: number, value: string): number[] {
    const others = (each: number): string => (this.parts[each] ?? []).with(column, '').join('/');
    const kept = new Set(combinations.map(others));
    return this.all.filter((each) => kept.has(others(each)) && (!value || this.parts[each]?.[column] === value));
  }

  /** The ends of selectors that name exactly these combinations. A column is left out where it has all of its values. */
  selectors(combinations: readonly number[]): string[] {
    let terms = combinations.map((each) => this.parts[each] ?? []);
    for (const [column, { values }] of [...this.columns.entries()].reverse()) {
      const groups = new Map<string, (readonly string[])[]>();
      for (const term of terms) {
        const key = term.with(column, '').join('/');
        groups
          .set(key, groups.get(key) ?? [])
          .get(key)
          ?.push(term);
      }
      terms = [...groups].flatMap(([key, group]) => (group.length === values.length ? [key.split('/')] : group));
    }
    // A final + would select readers, and a final space is how a URL's + arrives.
    return terms.map((term) => term.filter(Boolean).join('/').replace(/[+ ]$/, encodeURIComponent));
  }

  /** A combination's values alone, for people. */
  label(combination: number): string {
    return (this.parts[combination] ?? []).map(valueText).join(' / ');
  }
}

export function valueText(part: string): string {
  return unescapeValue(part.slice(part.indexOf('=') + 1));
}
