import { type KeyboardEvent, type ReactNode, useEffect, useRef, useState } from 'react';
import { Link, useLocation } from 'wouter';
import type { View } from '../../server/api-types.ts';
import { TextField } from '../parts/controls.tsx';
import { pluralize } from '../parts/format.ts';

interface Props {
  readonly label: string;
  readonly text: string;
  readonly onText: (text: string) => void;
  /** Undefined until the views are known. */
  readonly results: readonly View[] | undefined;
  readonly urlOf: (view: string) => string;
}

/** A search field with a list of all results. The arrow keys move through it, and Enter in the field takes the first. */
export function ViewPicker({ label, text, onText, results, urlOf }: Props): ReactNode {
  const [, go] = useLocation();
  const [isOpen, setOpen] = useState(true);
  const field = useRef<HTMLInputElement>(null);
  useEffect(() => {
    // The list may be open without the focus, as after a reload, and a finger that moves the graph takes no focus away.
    const close = ({ target }: Event): void => {
      if (!field.current?.form?.contains(target as Node)) setOpen(false);
    };
    addEventListener('pointerdown', close);
    return () => removeEventListener('pointerdown', close);
  }, []);
  const onKeyDown = (event: KeyboardEvent<HTMLElement>): void => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) {
      event.preventDefault();
      const stops = [...event.currentTarget.querySelectorAll<HTMLElement>('input, a')];
      stops.at((stops.indexOf(event.target as HTMLElement) + step) % stops.length)?.focus();
      setOpen(true);
    } else if (event.key === 'Escape' && isOpen) {
      event.preventDefault();
      field.current?.focus();
      setOpen(false);
    }
  };
  return (
    <form
      className="view-picker"
      onKeyDown={onKeyDown}
      onFocus={() => setOpen(true)}
      onPointerDown={() => setOpen(true)}
      onBlur={({ currentTarget, relatedTarget }) => setOpen(currentTarget.contains(relatedTarget))}
      onSubmit={(event) => {
        event.preventDefault();
        if (results?.[0]) go(urlOf(results[0].name));
      }}
    >
      <TextField
        ref={field}
        type="search"
        aria-label={label}
        placeholder={label}
        value={text}
        onText={(typed) => {
          onText(typed);
          setOpen(true);
        }}
      />
      {isOpen && results && text.trim() && (
        // biome-ignore lint/a11y/noStaticElementInteractions: a press must not take the focus away, which would close the list before the click.
        <div className="card results" onMouseDown={(event) => event.preventDefault()}>
          <p className="muted small" role="status">
            {results.length > 0
              ? pluralize(results.length, 'view')
              : 'No view matches. Type a part of a name, or tag:NAME.'}
          </p>
          <ul aria-label="Results">
            {results.map(({ name }) => (
              <li key={name}>
                <Link href={urlOf(name)}>{name}</Link>
              </li>
            ))}
          </ul>
        </div>
      )}
    </form>
  );
}
