import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { BY_URGENCY } from '../../../plan/states.ts';
import type { ViewSelection } from '../../server/api-types.ts';
import { fetchJson } from '../api.ts';
import { Badge } from '../parts/badge.tsx';
import { formatNumber, keepSpaces } from '../parts/format.ts';
import { joinParts } from './address.ts';
import { type ByValues, valueText } from './by-values.ts';
import type { Block, CellState, Tally } from './partition-states.ts';
import { selectionPath } from './use-selection.ts';
import type { ViewPartitions } from './view-partitions.ts';

/** With `onFind`, each count is a button that leads to the next partition in that state. */
export function TallyBadges({ tally, onFind }: { tally: Tally; onFind?(state: CellState): void }): ReactNode {
  const states = [...BY_URGENCY, 'pruned' as const].filter((state) => tally[state]);
  return (
    <span className="state-counts">
      {states.map((state) => {
        const badge = (
          <Badge key={state} state={state}>
            {formatNumber(tally[state] ?? 0)} {state}
          </Badge>
        );
        if (!onFind) return badge;
        const title = `Go to the next that is ${state}`;
        return (
          <button key={state} type="button" className="find-state" title={title} onClick={() => onFind(state)}>
            {badge}
          </button>
        );
      })}
    </span>
  );
}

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
        <input
          aria-label="Go to a date or range"
          title="Such as 2024-03-05, 2024-03, 2024-W10 or 2024-01..2024-03"
          aria-invalid={find.isError}
          placeholder="Go to a date or range"
          autoCapitalize="none"
          autoComplete="off"
          spellCheck={false}
          enterKeyHint="go"
          value={text}
          onChange={({ target }) => {
            setText(target.value);
            if (find.isError) find.reset();
          }}
        />
        <button type="submit" className="button">
          Go
        </button>
      </form>
      {find.error && (
        <p className="field-error state-text failed" role="alert">
          {find.error.message}
        </p>
      )}
    </>
  );
}
