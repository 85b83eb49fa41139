import { Fragment, type ReactNode } from 'react';
import { withKeys } from './keys.ts';
import { Wrapped } from './wrapped.tsx';

export interface Column<Row> {
  readonly header: string;
  readonly className?: string;
  cell(row: Row): ReactNode;
}

interface Props<Row> {
  readonly columns: readonly Column<Row>[];
  readonly rows: readonly Row[];
  /** A compact table has less padding, and only screen readers get its headers. */
  readonly isCompact?: boolean;
  rowKey(row: Row): string;
  /** What is shown below a row, across all columns. */
  below?(row: Row): ReactNode;
}

/** No column is left out in a narrow window: styles/table.css wraps each row. */
export function Table<Row>({ columns, rows, isCompact, rowKey, below }: Props<Row>): ReactNode {
  return (
    <table className={isCompact ? 'table compact' : 'table'}>
      <thead className={isCompact ? 'visually-hidden' : undefined}>
        <tr>
          {columns.map(({ header, className }) => (
            <th key={header} className={className}>
              {header}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {withKeys(rows, rowKey).map(([key, row]) => {
          const more = below?.(row);
          return (
            <Fragment key={key}>
              <tr>
                {columns.map(({ header, className, cell }) => (
                  <td key={header} className={className} data-header={isCompact ? undefined : header}>
                    {wrap(cell(row))}
                  </td>
                ))}
              </tr>
              {more && (
                <tr className="below">
                  <td colSpan={columns.length}>{more}</td>
                </tr>
              )}
            </Fragment>
          );
        })}
      </tbody>
    </table>
  );
}

/** A long name that could not be broken would push the last column out of its card. */
function wrap(content: ReactNode): ReactNode {
  return typeof content === 'string' ? <Wrapped text={content} /> : content;
}
