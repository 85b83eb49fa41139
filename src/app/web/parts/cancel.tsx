import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { fetchJson } from '../api.ts';
import { Button, FieldError } from './controls.tsx';
import { focusTitle } from './title.tsx';

/** Cancels the run or the diff at that path of the API. It is shown only while that is under way. */
export function CancelButton({ path }: { path: string }): ReactNode {
  const cancel = useMutation({ mutationFn: () => fetchJson(`${path}/cancel`, {}), onMutate: focusTitle });
  return (
    <>
      <Button look="danger" onClick={() => cancel.mutate()}>
        {cancel.isSuccess ? 'Cancelling…' : 'Cancel'}
      </Button>
      <FieldError text={cancel.error ? `It could not be cancelled: ${cancel.error.message}` : undefined} />
    </>
  );
}
