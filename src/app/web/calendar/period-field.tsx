import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import type { ViewSelection } from '../../server/api-types.ts';
import { fetchJson } from '../api.ts';
import { Button, FieldError, TextField } from '../parts/controls.tsx';
import { joinParts } from './address.ts';
import type { Block } from './partition-states.ts';
import { selectionPath } from './use-selection.ts';
import type { ViewPartitions } from './view-partitions.ts';

interface Props {
  readonly partitions: ViewPartitions;
  onFound(blocks: readonly Block[]): void;
}

/** Takes what a selector has after the view's name, so a date finds its week and a month finds its days. */
export function PeriodField({ partitions, onFound }: Props): ReactNode {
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
