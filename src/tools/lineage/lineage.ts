import { configError } from '../../base/errors/errors.ts';
import { didYouMean } from '../../base/errors/suggest.ts';
import { formatList } from '../../base/errors/wording.ts';
import { allColumns } from '../../model/all-columns.ts';
import type { CompiledProject, CompiledView } from '../../model/compiled.ts';
import type { Endpoint, Link, Trace } from '../../model/graph/lineage-links.ts';
import { ViewGraph } from './view-graph.ts';
import { walkDownstream, walkUpstream } from './walks.ts';

export type { Endpoint, Link, Trace };

/** Where a project's columns come from, and what depends on them. A view is parsed when a trace first needs it. */
export class Lineage {
  private readonly graph: ViewGraph;

  constructor(private readonly project: CompiledProject) {
    this.graph = new ViewGraph(project);
  }

  /**
   * Returns every link upstream and downstream once, nearest first; without a column, the links between views. Throws a
   * ConfigError for an unknown view or column.
   */
  trace(view: string, column?: string): Trace {
    const found = this.findView(view);
    const start = { view: found.name, ...(column !== undefined && { column: this.findColumn(found, column) }) };
    const [up, down] = [walkUpstream(this.graph, start), walkDownstream(this.graph, start)];
    const notes = [...new Set([...up.notes, ...down.notes])].map((note) => ({ view: note.view, cause: note.cause }));
    if (column !== undefined && !this.knownColumns(found).includes(column.toLowerCase())) {
      const cause = `${found.declared.file.path}: it lists no columns, and no query that could be followed names this one`;
      notes.unshift({ view: found.name, cause });
    }
    return { ...start, upstream: up.links, downstream: down.links, notes };
  }

  private findView(given: string): CompiledView {
    const name = given.toLowerCase();
    const view = this.project.views.get(name);
    if (view) return view;
    const names = [...this.project.views.keys()];
    // If the user leaves out the database, view.column looks like db.view.
    const qualified = names.find((each) => each.endsWith(`.${name.split('.')[0]}`));
    const all = names.length > 0 ? `The views are ${formatList(names)}.` : 'The project has no views.';
    const fallback = qualified ? `Did you mean ${qualified}?` : all;
    throw configError(`unknown view ${given}`, didYouMean(name, names) ?? fallback);
  }

  private findColumn(view: CompiledView, given: string): string {
    const name = given.toLowerCase();
    if (view.step.tableless)
      throw configError(`${view.name} is a step without a table, so it has no columns`, 'Name the view alone.');
    const names = this.knownColumns(view);
    if (names.includes(name) || (name !== '' && view.table.columns.length === 0)) return name;
    const all = names.length > 0 ? `Its columns are ${formatList(names, 30)}.` : 'Name a column, or the view alone.';
    throw configError(`${view.name} has no column ${given || 'without a name'}`, didYouMean(name, names) ?? all);
  }

  /** A source that does not list all its columns also has those that its readers name. */
  private knownColumns({ name, table, step }: CompiledView): string[] {
    const declared = allColumns(table).map((column) => column.name);
    if (step.ownsTable && table.columns.length > 0) return declared;
    const links = this.graph.readersOf(name).flatMap((reader) => this.graph.trace(reader).links);
    return [...new Set([...declared, ...links.flatMap(({ from }) => (from.view === name && from.column) || [])])];
  }
}
