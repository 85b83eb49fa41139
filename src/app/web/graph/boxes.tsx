import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { BY_URGENCY } from '../../../plan/states.ts';
import type { ViewState } from '../../server/api-types.ts';
import { formatNumber, pluralize } from '../parts/format.ts';
import { Icon } from '../parts/icons.tsx';
import { Wrapped } from '../parts/wrapped.tsx';

/** A database's box has room for the names of this many states. With more, it shows their signs and counts. */
const MAX_NAMED_STATES = 3;

interface ViewProps {
  readonly name: string;
  readonly href: string;
  /** A view that was just added has none yet. */
  readonly status?: ViewState;
  readonly isRow: boolean;
  readonly isChosen: boolean;
  readonly isMatch: boolean;
}

export function ViewBox({ name, href, status, isRow, isChosen, isMatch }: ViewProps): ReactNode {
  const count = status?.counts[status.state];
  const state = count ? status.state : 'missing';
  const words = count ? `${formatNumber(count)} ${state}` : 'no partition yet';
  return (
    <Link
      href={href}
      className={`node ${state}${isRow ? ' row' : ''}`}
      aria-current={isChosen}
      title={isRow ? words : undefined}
      draggable={false}
    >
      <Icon shape={state} />
      <strong>
        {isMatch ? (
          <mark>
            <Wrapped text={name} />
          </mark>
        ) : (
          <Wrapped text={name} />
        )}
      </strong>
      <span className={isRow ? 'visually-hidden' : undefined}>{words}</span>
    </Link>
  );
}

interface DatabaseProps {
  readonly name: string;
  /** The state of each of its views. */
  readonly states: readonly (ViewState['state'] | undefined)[];
  /** How many views it has in the project, of which a focus or a path may show only some. */
  readonly total: number;
  readonly matches: number;
  readonly isFolded: boolean;
  readonly onToggle: () => void;
}

export function DatabaseBox({ name, states, total, matches, isFolded, onToggle }: DatabaseProps): ReactNode {
  const present = BY_URGENCY.filter((state) => states.includes(state));
  const views = `${states.length < total ? `${formatNumber(states.length)} of ` : ''}${pluralize(total, 'view')}`;
  return (
    <button type="button" className={`database ${present[0] ?? 'none'}`} aria-expanded={!isFolded} onClick={onToggle}>
      <span className="database-name">
        <span aria-hidden="true">{isFolded ? '▸' : '▾'}</span>{' '}
        <strong>
          <Wrapped text={name} />
        </strong>{' '}
        <span className="muted">{views}</span>
      </span>
      <span className="database-states">
        {present.map((state) => (
          <span key={state} className={`${state} state-text`} title={state}>
            <Icon shape={state} />
            {formatNumber(states.filter((each) => each === state).length)}
            <span className={present.length > MAX_NAMED_STATES ? 'visually-hidden' : undefined}> {state}</span>
          </span>
        ))}
      </span>
      {matches > 0 && <mark>{formatNumber(matches)} found</mark>}
    </button>
  );
}
