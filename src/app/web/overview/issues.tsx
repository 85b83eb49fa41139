import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { Issue } from '../../server/api-types.ts';
import { useAbout } from '../api.ts';
import { CardTitle } from '../parts/card.tsx';
import { ErrorText } from '../parts/code.tsx';
import { Folded } from '../parts/folded.tsx';
import { formatNumber, pluralize } from '../parts/format.ts';
import { PartitionCount, PartitionsLabel } from '../parts/partitions.tsx';
import { useShowMore } from '../parts/show-more.tsx';
import { ViewLink, ViewLinks } from '../parts/view-links.tsx';
import { Message } from '../parts/wrapped.tsx';
import { buildUrl, viewUrl } from '../urls.ts';
import { byImpact, commonError, countHeldViews } from './triage.ts';

const KINDS = {
  failed: { shape: 'failed', title: 'Failed', holds: 'Blocks', action: 'Retry…' },
  late: { shape: 'late', title: 'Late', holds: '', action: 'Build…' },
  waiting: { shape: 'waiting', title: 'Waiting', holds: 'Holds up', action: '' },
  warnings: { shape: 'late', title: 'Published with warnings', holds: '', action: '' },
  due: { shape: 'stale', title: 'To build', holds: '', action: '' },
} as const;
type Kind = keyof typeof KINDS;
type Cause = NonNullable<Issue['causes']>[number];

const FEW_FAILED = 3;

export function Issues({ kind, items }: { kind: Kind; items: readonly Issue[] }): ReactNode {
  const { readOnly } = useAbout();
  const [shown, more] = useShowMore(byImpact(items), kind === 'failed' ? FEW_FAILED : 5, kind);
  const { shape, title } = KINDS[kind];
  if (items.length === 0) return null;
  return (
    <section className="card" id={kind} aria-label={title}>
      <header>
        <CardTitle shape={shape}>{title}</CardTitle>
        {(kind === 'due' || (kind === 'failed' && items.length > 1)) && (
          <Link href="/plan" className="button">
            {readOnly ? 'See the plan' : 'Build all that is due…'}
          </Link>
        )}
      </header>
      {kind === 'failed' && items.length > FEW_FAILED && <FailureSummary items={items} />}
      <ul className="rows">
        {shown.map((issue) => (
          <IssueCard key={issue.view} kind={kind} issue={issue} />
        ))}
      </ul>
      {more}
    </section>
  );
}

function FailureSummary({ items }: { items: readonly Issue[] }): ReactNode {
  const [held, common] = [countHeldViews(items), commonError(items)];
  return (
    <p className="note">
      {held > 0 && `They block ${pluralize(held, 'view')}, and those that block the most come first. `}
      {common && (
        <>
          {common.views === items.length ? 'All' : formatNumber(common.views)} have the same error: <q>{common.text}</q>
          .{' '}
        </>
      )}
      Correct the cause, and then retry.
    </p>
  );
}

function IssueCard({ kind, issue }: { kind: Kind; issue: Issue }): ReactNode {
  const { readOnly } = useAbout();
  const { view, select, wider, holds, causes } = issue;
  const { holds: holding, action } = KINDS[kind];
  const [first = issue, ...others] = causes ?? [];
  return (
    <li className="issue">
      <div>
        <ViewLink view={view} href={viewUrl(select, wider)} /> <PartitionsLabel label={issue.label} />{' '}
        <PartitionCount {...issue} />
      </div>
      {action && !readOnly && (
        <Link
          href={buildUrl('/plan', { select, readers: true })}
          className={kind === 'failed' ? 'button primary' : 'button'}
          aria-label={`${action} ${view}`}
        >
          {action}
        </Link>
      )}
      <CauseText kind={kind} cause={first} isNamed={!!causes} />
      {others.length > 0 && (
        <Folded name={`${kind} ${view}`} summary={`Its other ${kind === 'failed' ? 'errors' : 'messages'}`}>
          {others.map((cause) => (
            <CauseText key={cause.note} kind={kind} cause={cause} isNamed={true} />
          ))}
        </Folded>
      )}
      {holds.length > 0 && (
        <p className="muted wide">
          {holding} <ViewLinks views={holds} />
        </p>
      )}
    </li>
  );
}

/** `isNamed`: it is one of several, so it says which partitions it is about. */
function CauseText({ kind, cause, isNamed }: { kind: Kind; cause: Cause; isNamed: boolean }): ReactNode {
  return (
    <div className="wide">
      {isNamed && cause.label && (
        <p>
          <PartitionsLabel {...cause} /> <PartitionCount {...cause} />
        </p>
      )}
      {kind === 'failed' ? <ErrorText text={cause.note} /> : <Message text={sentence(cause.note)} />}
    </div>
  );
}

/** A note may begin with a view's name or a path, whose case must stay. */
function sentence(note: string): string {
  return note.replace(/^[a-z](?=[a-z]*(\s|$))/, (letter) => letter.toUpperCase());
}
