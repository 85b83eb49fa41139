import type { ReactNode } from 'react';
import { formatNumber, keepSpaces } from '../parts/format.ts';
import { type ByValues, valueText } from './by-values.ts';

interface Props {
  readonly by: ByValues;
  readonly shown: readonly number[];
  onChange(combinations: readonly number[]): void;
}

/** A menu for each `by` column that has a choice of values. */
export function ValueMenus({ by, shown, onChange }: Props): ReactNode {
  return by.columns.map(({ name, values }, column) => {
    const chosen = by.valuesOf(column, shown);
    const isAll = chosen.length === values.length;
    const isSeveral = !isAll && chosen.length > 1;
    return (
      values.length > 1 && (
        <label key={name} className="value-menu">
          <span className="muted">{name}</span>
          <select
            aria-label={`Value of ${name}`}
            value={isAll ? '' : isSeveral ? 'several' : chosen[0]}
            onChange={({ target }) => onChange(by.withValue(shown, column, target.value))}
          >
            <option value="">All {formatNumber(values.length)} values</option>
            {isSeveral && (
              <option value="several" disabled>
                {formatNumber(chosen.length)} of {formatNumber(values.length)} values
              </option>
            )}
            {values.map((value) => (
              <option key={value} value={value}>
                {keepSpaces(valueText(value))}
              </option>
            ))}
          </select>
        </label>
      )
    );
  });
}
