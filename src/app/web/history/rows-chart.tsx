import type { ReactNode } from 'react';
import { Link, useLocation } from 'wouter';
import { Button, Checkbox, Select } from '../parts/controls.tsx';
import { capitalize, formatNumber, pluralize } from '../parts/format.ts';
import { useShowMore } from '../parts/show-more.tsx';
import { type Column, Table } from '../parts/table.tsx';
import { useSettings } from '../urls.ts';
import { describeRemarks, describeRows, type Point, pageAround } from './row-points.ts';
import { RowsPlot } from './rows-plot.tsx';

const PAGE_SIZES = [30, 90, 365];
const MAX_PLOTTED = 4000;
const LEAST_FOR_MIDDLE_LABELS = 30;

export interface NamedPoint extends Point {
  /** Names the point in the screen's address, and for a screen reader. */
  readonly id: string;
  readonly label: ReactNode;
  readonly href?: string;
}

interface Props {
  /** Oldest first, and at least one. */
  readonly points: readonly NamedPoint[];
  /** What a point is, such as day or build. */
  readonly noun: string;
  readonly controls?: ReactNode;
  readonly children?: ReactNode;
}

/** A plot with one point chosen, and the same figures as a table. */
export function RowsChart({ points, noun, controls, children }: Props): ReactNode {
  const [, go] = useLocation();
  const [settings, change] = useSettings();
  const { length } = points;
  const sizes = [...PAGE_SIZES.filter((each) => each < length), Math.min(length, MAX_PLOTTED)];
  const size = sizes.find((each) => String(each) === settings.get('span')) ?? Math.min(length, MAX_PLOTTED);
  const found = points.findIndex(({ id }) => id === settings.get('point'));
  const cursor = found < 0 ? length - 1 : found;
  const chosen = points[cursor] as NamedPoint;
  const { first, end } = pageAround(cursor, size, length);
  const shown = points.slice(first, end);
  const moveTo = (place: number): void => change({ point: points[Math.max(0, Math.min(length - 1, place))]?.id });
  const step = (text: string, name: string, by: number, isAtEnd: boolean): ReactNode => (
    <Button aria-label={name} isDisabled={isAtEnd} onClick={() => moveTo(cursor + by)}>
      {text}
    </Button>
  );
  return (
    <div className="stack">
      <section className="card" aria-label="Chart of the rows">
        <header>
          <h2 className="rows-title">Rows of each {noun}</h2>
          {controls}
          {sizes.length > 1 && (
            <Select
              label="How much is drawn"
              value={String(size)}
              options={sizes.map((each) => [String(each), `${each === length ? 'All ' : ''}${pluralize(each, noun)}`])}
              onChange={(span) => change({ span })}
            />
          )}
        </header>
        <RowsPlot
          points={shown}
          cursor={cursor - first}
          cursorText={`${chosen.id}: ${[describeRows(chosen), describeRemarks(chosen)].filter(Boolean).join(', ')}`}
          onMove={(place) => moveTo(first + place)}
          onEnter={() => chosen.href && go(chosen.href)}
        />
        <p className="plot-ends rows-ends muted small">
          <span>{shown[0]?.label}</span>
          {shown.length >= LEAST_FOR_MIDDLE_LABELS &&
            [1, 2, 3].map((quarter) => (
              <span key={quarter} className="rows-middle" style={{ left: `${25 * quarter}%` }}>
                {shown[Math.floor((quarter * shown.length) / 4)]?.label}
              </span>
            ))}
          {shown.length > 1 && <span>{shown.at(-1)?.label}</span>}
        </p>
        <Legend points={shown} />
        <footer>
          <span className="chosen-point">
            <strong className="range">{pointLink(chosen)}</strong> {describeRows(chosen)} {remarks(chosen)}
          </span>
          <span className="rows-steps">
            {size < length && step('Earlier', 'Earlier', -size, first === 0)}
            {step('‹', `Previous ${noun}`, -1, cursor === 0)}
            {step('›', `Next ${noun}`, 1, cursor === length - 1)}
            {size < length && step('Later', 'Later', size, end === length)}
          </span>
        </footer>
        {children}
      </section>
      <Figures points={points} noun={noun} />
    </div>
  );
}

function Legend({ points }: { points: readonly Point[] }): ReactNode {
  const entries = [
    ['unusual stale', 'Far from the usual', points.some(({ usual }) => usual !== undefined)],
    ['unknown', 'Unknown', points.some(({ isUnknown }) => isUnknown)],
    ['no-data', 'No data', points.some(({ rows, isUnknown }) => rows === undefined && !isUnknown)],
  ] as const;
  return (
    <ul className="rows-legend muted small">
      {entries.map(
        ([className, text, isShown]) =>
          isShown && (
            <li key={text}>
              <span className={className} /> {text}
            </li>
          ),
      )}
    </ul>
  );
}

function Figures({ points, noun }: Pick<Props, 'points' | 'noun'>): ReactNode {
  const [settings, change] = useSettings();
  const unusual = points.filter(({ usual }) => usual !== undefined);
  const isFiltered = settings.has('unusual') && unusual.length > 0;
  const [shown, more] = useShowMore((isFiltered ? unusual : points).toReversed(), 10, 'rows');
  const columns: Column<NamedPoint>[] = [
    { header: capitalize(noun), className: 'range', cell: pointLink },
    {
      header: 'Rows',
      className: 'align-end',
      cell: (point) => (point.rows === undefined ? describeRows(point) : formatNumber(point.rows)),
    },
    { header: 'Remarks', className: 'rows-remarks', cell: remarks },
  ];
  return (
    <section className="card rows-figures" aria-label="Figures">
      <header>
        <h2>Figures</h2>
        {unusual.length > 0 && (
          <Checkbox isChecked={isFiltered} onChange={(isChecked) => change({ unusual: isChecked })}>
            Only the {pluralize(unusual.length, noun)} far from the usual
          </Checkbox>
        )}
      </header>
      <Table columns={columns} rows={shown} rowKey={({ id }) => id} />
      {more}
    </section>
  );
}

function pointLink({ label, href }: NamedPoint): ReactNode {
  return href ? <Link href={href}>{label}</Link> : label;
}

function remarks(point: Point): ReactNode {
  const text = describeRemarks(point);
  return text && <span className={point.usual === undefined ? 'muted' : 'state-text stale'}>{text}</span>;
}
