import { type FormEvent, type ReactNode, useState } from 'react';
import { Button, Checkbox, TextField } from '../parts/controls.tsx';
import { useShowMore } from '../parts/show-more.tsx';
import { Wrapped } from '../parts/wrapped.tsx';
import { type PlanRequest, selectorsToText, textToSelectors } from './plan-request.ts';

export type Draft = Readonly<Record<'select' | 'exclude', string>>;

interface Props {
  readonly request: PlanRequest;
  /** The fields' text, while it differs from the request. */
  readonly draft?: Draft;
  onDraft(draft: Draft | undefined): void;
  onChange(changes: Partial<PlanRequest>): void;
}

const MAX_CHIPS = 4;
const FLAGS = [
  ['force', 'Build it again even if it is fresh'],
  ['readers', 'Also build what depends on it'],
  ['only', 'Take its inputs as they are, even if they are stale'],
] as const;

export function PlanOptions({ request, draft, onDraft, onChange }: Props): ReactNode {
  const { select, exclude } = request;
  const applied = { select: selectorsToText(select), exclude: selectorsToText(exclude) };
  const texts = draft ?? applied;
  const [isOpen, setOpen] = useState(false);
  const apply = (event: FormEvent): void => {
    event.preventDefault();
    onDraft(undefined);
    onChange({ select: textToSelectors(texts.select), exclude: textToSelectors(texts.exclude) });
  };
  const edit = (next: Draft): void =>
    onDraft(next.select === applied.select && next.exclude === applied.exclude ? undefined : next);
  const field = (key: keyof Draft, label: string, placeholder: string): ReactNode => (
    <label htmlFor={key}>
      {label}
      <TextField
        id={key}
        value={texts[key]}
        placeholder={placeholder}
        onText={(text) => edit({ ...texts, [key]: text })}
      />
    </label>
  );
  return (
    <section className="card padded plan-options" aria-label="What to plan">
      <div className="plan-selection">
        <p>
          {select.length === 0 ? (
            <strong>All that is missing, stale or failed</strong>
          ) : (
            <Chips selectors={select} name="select" />
          )}
          {exclude.length > 0 && ' without '}
          <Chips selectors={exclude} name="exclude" />
        </p>
        <Button
          aria-expanded={isOpen}
          onClick={() => {
            setOpen(!isOpen);
            onDraft(undefined);
          }}
        >
          Edit the selection
        </Button>
      </div>
      {isOpen && (
        <form className="plan-selectors" onSubmit={apply}>
          {field('select', 'Select', 'mart.sales/2024-01..2024-03+ tag:finance')}
          {field('exclude', 'Leave out', 'raw.*')}
          <Button type="submit">Show the plan</Button>
        </form>
      )}
      {select.length > 0 &&
        FLAGS.map(([key, text]) => (
          <Checkbox key={key} isChecked={request[key]} onChange={(isChecked) => onChange({ [key]: isChecked })}>
            {text}
          </Checkbox>
        ))}
    </section>
  );
}

function Chips({ selectors, name }: { selectors: readonly string[]; name: string }): ReactNode {
  const [shown, more] = useShowMore([...new Set(selectors)], MAX_CHIPS, name);
  return (
    <>
      {shown.map((each) => (
        <code key={each} className="chip">
          <Wrapped text={each} />
        </code>
      ))}
      {more}
    </>
  );
}
