import type { CompiledProject, CompiledView } from '../../../model/compiled.ts';
import {
  type Endpoint,
  endpointName,
  groupLinks,
  isOfRows,
  type Link,
  linkLookup,
  type Trace,
} from '../../../model/graph/lineage-links.ts';
import { printable, type Styler } from '../terminal.ts';
import { type TreeNode, TreePrinter } from './tree.ts';

export function traceLines(trace: Trace, project: CompiledProject, style: Styler): string[] {
  const section = (title: string, lines: readonly string[]): string[] =>
    lines.length > 0 ? ['', style('bold', title), ...lines] : [];
  const { values, rows } = upstreamLines(trace, style);
  const uses = downstreamLines(trace, style);
  const origin = explainOrigin(project.views.get(trace.view) as CompiledView, trace.column);
  const notes = trace.notes.map(({ view, cause }) => `${style('yellow', view)}  ${printable(cause)}`);
  return [
    style('bold', nameOf(trace)),
    ...section('Comes from', values.length > 0 ? values : [origin]),
    ...section('Rows are decided by', rows),
    ...section('Goes into', uses.length > 0 ? uses : ['no view']),
    ...section('Notes', notes),
  ];
}

/** Filters get trees of their own, one for each view. Under every column, they would bury the path of the values. */
function upstreamLines(trace: Trace, style: Styler): { values: string[]; rows: string[] } {
  const filterLinks = trace.upstream.filter(({ kind }) => kind === 'filter');
  const otherLinks = trace.upstream.filter(({ kind }) => kind !== 'filter');
  const filters = groupLinks(filterLinks, ({ to }) => to.view);
  const others = groupLinks(otherLinks, ({ to }) => nameOf(to));
  const drawn = new Set<Link>();
  const linksAt = linkLookup(trace, 'upstream');
  const childrenOf = (endpoint: Endpoint): TreeNode[] => linksAt(endpoint).map(nodeFor);
  const nodeFor = (link: Link): TreeNode => {
    const { from, kind } = link;
    drawn.add(link);
    return {
      key: isOfRows(link) ? '' : nameOf(from),
      name: nameOf(from),
      remark: isOfRows(link) ? `${kind}: its rows` : remarkOf(link, trace),
      children: () => (isOfRows(link) ? [] : childrenOf(from)),
    };
  };
  const trees = new TreePrinter(style);
  const values = trees.draw(childrenOf(trace), nameOf(trace));
  const rows = [...new Set(trace.upstream.map(({ to }) => to.view))].flatMap((view) => {
    // If only a view's rows matter, no column leads to its view-level links, so they are drawn here.
    const links = [...(filters.get(view) ?? []), ...(others.get(view) ?? []).filter((link) => !drawn.has(link))];
    return links.length > 0 ? [`in ${printable(view)}`, ...trees.draw(links.map(nodeFor))] : [];
  });
  return { values, rows };
}

function downstreamLines(trace: Trace, style: Styler): string[] {
  const linksAt = linkLookup(trace, 'downstream');
  const childrenOf = (endpoint: Endpoint): TreeNode[] =>
    linksAt(endpoint).map((link) => ({
      key: nameOf(link.to),
      name: nameOf(link.to),
      remark:
        link.kind === 'view' && endpoint.column === undefined ? trace.column && 'as a whole' : remarkOf(link, trace),
      children: () => childrenOf(link.to),
    }));
  return new TreePrinter(style).draw(childrenOf(trace), nameOf(trace));
}

function remarkOf({ kind }: Link, { column }: Trace): string | undefined {
  return kind === 'view' ? column && 'view level' : kind;
}

/** Explains why a column or view has nothing upstream. */
function explainOrigin({ step, table, strategy }: CompiledView, column: string | undefined): string {
  if (step.source) return 'no view: it is a source';
  if (column === undefined) return 'no view';
  if (step.sql?.insert === 'static' && table.keyColumns.includes(column)) return 'no column: it names the partition';
  return strategy?.kind === 'scd2' && strategy.surrogate === column ? 'no column: it is a random key' : 'no column';
}

function nameOf(endpoint: Endpoint): string {
  return printable(endpointName(endpoint));
}
