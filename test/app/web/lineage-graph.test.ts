import { expect, test } from 'vitest';
import { traceLines } from '../../../src/app/cli/show/lineage.ts';
import { lineageGraph } from '../../../src/app/web/view/lineage-graph.ts';
import { Lineage } from '../../../src/tools/lineage/lineage.ts';
import { compiled, nameOf, view } from '../../tools/lineage/traced.ts';

const FILES = {
  'm.joined': view('x y', 'SELECT a.x, a.y FROM ${raw.a} a JOIN ${raw.b} b ON a.id = b.id WHERE b.z > 0'),
  'm.kept': view('x', 'SELECT x FROM ${m.joined} WHERE y > 0'),
  'm.copy': view('x', 'SELECT x FROM ${m.kept}'),
  'm.grouped': view('x n', 'SELECT x + 1 AS x, count(*) AS n FROM ${m.copy} GROUP BY x'),
  'm.counted': view('n', 'SELECT count(*) AS n FROM ${m.kept}'),
  'm.unknown': view('k', 'SELECT * FROM ${raw.open}'),
  'm.after': view('k', 'SELECT k FROM ${m.unknown} JOIN erp.outside o ON k = o.id', { depends_on: { 'm.copy': {} } }),
};

test('the page has the same columns and views as each part of what skep lineage prints', async () => {
  const project = await compiled(FILES);
  const lineage = new Lineage(project);
  const starts = [...project.views.values()].flatMap(({ name, table }) => [
    [name],
    ...table.columns.map((column) => [name, column.name]),
  ]);
  const namesIn = (lines) => new Set(lines.flatMap((line) => /^[│ ]*[├└]─ (\S+)/.exec(line)?.[1] ?? []));
  for (const [name, column] of starts) {
    const trace = lineage.trace(name, column);
    const sections = traceLines(trace, project, (_, text) => text)
      .join('\n')
      .split('\n\n')
      .map((text) => text.split('\n'));
    const printed = (...titles) => namesIn(sections.filter(([title]) => titles.includes(title)).flat());
    const { graph, ofRows } = lineageGraph(trace);
    const drawn = graph.nodes.map(({ id }) => id).filter((id) => id !== nameOf(trace));
    expect(new Set(drawn), nameOf(trace)).toEqual(printed('Comes from', 'Goes into'));
    const listed = ofRows.map(({ from }) => nameOf(from));
    expect(new Set([...drawn, ...listed]), nameOf(trace)).toEqual(
      printed('Comes from', 'Goes into', 'Rows are decided by'),
    );
    expect([...printed('Rows are decided by')], nameOf(trace)).toEqual(expect.arrayContaining(listed));
  }
  expect(
    lineageGraph(lineage.trace('m.copy', 'x'))
      .ofRows.map(({ from }) => nameOf(from))
      .sort(),
  ).toEqual(['m.joined.y', 'raw.a.id', 'raw.a.y', 'raw.b.id', 'raw.b.z']);
});
