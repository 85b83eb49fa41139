import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import type { ViewSelection } from '../../server/api-types.ts';
import { fetchJson } from '../api.ts';
import { Button, FieldError, TextField } from '../parts/controls.tsx';
import { formatNumber, keepSpaces } from '../parts/format.ts';
import { joinParts } from './address.ts';
import { type ByValues, valueText } from './by-values.ts';
import type { Block } from './partition-states.ts';
import { selectionPath } from './use-selection.ts';
import type { ViewPartitions } from './view-partitions.ts';

interface FilterProps {
  readonly by: ByValues;
  readonly shown: readonly number[];
  onChange(combinations: readonly number[]): void;
}

/** A menu for each `by` column that has a choice of values. */
export function ValueMenus({ by, shown, onChange }: FilterProps): ReactNode {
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

interface FieldProps {
  readonly partitions: ViewPartitions;
  onFound(blocks: readonly Block[]): void;
}

/** Takes what a selector has after the view's name, so a date finds its week and a month finds its days. */
export function PeriodField({ partitions, onFound }: FieldProps): ReactNode {
  const [text, setText] = useState('');
  const { view } = partitions;
  const find = useMutation({
    mutationFn: () => fetchJson<ViewSelection>(selectionPath(view, [joinParts(view, text.trim())])),
    onSuccess: (selection) => onFound(partitions.fromSelection(selection)),
  });
  return (
    <>
      <form
        className="period-field"
        onSubmit={(event) => {
          event.preventDefault();
          if (text.trim()) find.mutate();
        }}
      >
        <TextField
          aria-label="Go to a date or range"
          title="Such as 2024-03-05, 2024-03, 2024-W10 or 2024-01..2024-03"
          aria-invalid={find.isError}
          placeholder="Go to a date or range"
          enterKeyHint="go"
          value={text}
          onText={(typed) => {
            setText(typed);
            if (find.isError) find.reset();
          }}
        />
        <Button type="submit">Go</Button>
      </form>
      <FieldError text={find.error?.message} />
    </>
  );
}
