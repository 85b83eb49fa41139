import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { explainBuild } from '../../../plan/explain/past-build.ts';
import type { ViewHistory } from '../../server/api-types.ts';
import { Badge } from '../parts/badge.tsx';
import { ErrorText, OutputText } from '../parts/code.tsx';
import { Folded } from '../parts/folded.tsx';
import { duration, formatNumber, pluralize } from '../parts/format.ts';
import { PartitionsLabel } from '../parts/partitions.tsx';
import { type Column, Table } from '../parts/table.tsx';
import { Timestamp } from '../parts/timestamp.tsx';
import { Message } from '../parts/wrapped.tsx';
import { triggerLabel } from '../runs/run-outcome.tsx';

type Build = ViewHistory['builds'][number];

/** A compact table is about one partition. */
export function BuildsTable({ builds, isCompact }: { builds: readonly Build[]; isCompact?: boolean }): ReactNode {
  const has = (field: keyof Build): boolean => builds.some((build) => build[field]);
  const columns: (Column<Build> | false | undefined)[] = [
    { header: 'Started', cell: (build) => <BuildStart {...build} /> },
    !isCompact && has('label') && { header: 'Partitions', className: 'range', cell: partitionsCell },
    { header: 'Outcome', cell: (build) => outcomeCell(build, isCompact) },
    { header: 'Why', className: 'muted', cell: whyCell },
    !isCompact && {
      header: 'Asked for by',
      className: 'muted',
      cell: (build) => `${build.user}: ${triggerLabel(build)}`,
    },
    has('engine') && { header: 'Engine', className: 'muted', cell: ({ engine }) => engine },
    { header: 'Rows', className: 'align-end muted', cell: (build) => rowsCell(build, isCompact) },
    { header: 'Took', className: 'align-end muted', cell: (build) => timeCell(build, isCompact) },
  ];
  return (
    <Table
      columns={columns.filter((column) => !!column)}
      rows={builds}
      rowKey={keyOf}
      isCompact={isCompact}
      below={(build) => details(keyOf(build), isCompact ? { warnings: build.warnings } : build)}
    />
  );
}

function keyOf({ started, label, outcome }: Build): string {
  return `${started} ${label} ${outcome === 'unnecessary'}`;
}

/** When a build began, as a link to its run. */
function BuildStart({ started, run, isRunGone }: Build): ReactNode {
  const time = <Timestamp time={started} />;
  if (run && !isRunGone) return <Link href={`/runs/${run}`}>{time}</Link>;
  return (
    <>
      {time}
      {isRunGone && <Remark text="its run is no longer kept" />}
    </>
  );
}

function partitionsCell({ label, partitions, select, wider }: Build): ReactNode {
  return (
    <>
      <PartitionsLabel label={label} select={select} wider={wider} />
      {partitions > 1 && <Remark text={pluralize(partitions, 'partition')} />}
      {!select && <Remark text={`the view no longer has ${partitions > 1 ? 'all of them' : 'it'}`} />}
    </>
  );
}

function outcomeCell({ outcome, partitions, built, sameRows }: Build, isCompact?: boolean): ReactNode {
  const share = (count: number): string => `${formatNumber(count)} of ${formatNumber(partitions)}`;
  const isAllSame = isCompact || sameRows === partitions;
  return (
    <>
      <Badge state={outcome === 'unnecessary' ? 'skipped' : outcome}>{outcome}</Badge>
      {!!built && <Remark text={`${share(built)} built`} />}
      {!!sameRows && <Remark text={isAllSame ? 'the same rows as before' : `the same rows in ${share(sameRows)}`} />}
    </>
  );
}

function whyCell(build: Build): string {
  return build.outcome === 'unnecessary' ? 'its inputs kept the rows that it reads' : explainBuild(build);
}

function rowsCell({ rows, outcome }: Build, isCompact?: boolean): string | undefined {
  if (rows !== undefined) return isCompact ? pluralize(rows, 'row') : formatNumber(rows);
  return outcome === 'built' && !isCompact ? 'unknown' : undefined;
}

function timeCell({ milliseconds, partitions }: Build, isCompact?: boolean): ReactNode {
  if (milliseconds === undefined) return undefined;
  return (
    <>
      {duration(milliseconds)}
      {isCompact && partitions > 1 && <Remark text={`for ${pluralize(partitions, 'partition')}`} />}
    </>
  );
}

function Remark({ text }: { text: string }): ReactNode {
  return <div className="muted small">{text}</div>;
}

function details(
  key: string,
  { error, warnings = [], output }: Pick<Build, 'error' | 'warnings' | 'output'>,
): ReactNode {
  if (!error && warnings.length === 0 && !output) return undefined;
  const [first = '', ...others] = warnings;
  return (
    <>
      {error && (
        <Folded name={`error ${key}`} shape="failed" summary={firstLine(error)}>
          <ErrorText text={error} />
        </Folded>
      )}
      {first && (
        <Folded
          name={`warnings ${key}`}
          shape="late"
          summary={`Warning: ${firstLine(first)}${others.length > 0 ? ` (and ${others.length} more)` : ''}`}
        >
          <Message text={warnings.join('\n')} />
        </Folded>
      )}
      {output && (
        <Folded name={`output ${key}`} summary="Output">
          <OutputText text={output} />
        </Folded>
      )}
    </>
  );
}

function firstLine(text: string): string {
  return text.split('\n')[0] ?? '';
}
