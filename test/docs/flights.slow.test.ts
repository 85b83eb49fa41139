import { expect, test } from 'vitest';
import { fewFlights } from './few-flights.ts';
import { codeIn, examples, textOf } from './manual.ts';

const VIEW = 'pipelines/mart/delay_7d.yml';

test("the README's view has the SQL and the inputs of the file that it is taken from", async () => {
  const [{ lead, text }] = examples('README.md#skep');
  const p = fewFlights();
  const compiled = async () => [(await p.json('compile', 'mart.delay_7d'))[0].builds, (await p.json('graph')).edges];
  const real = await compiled();
  expect(codeIn(lead)).toEqual([VIEW]);
  p.write({ [VIEW]: text });
  expect(await p.mistakes()).toEqual([]);
  expect(await compiled()).toEqual(real);
});

test("testing.md's test passes, and fails as shown if the view reads a day too many", async () => {
  const [file, failure] = examples('docs/testing.md');
  const p = fewFlights().write({ [/^# (\S+)/.exec(file.text)[1]]: file.text });
  expect(await p.json('test', 'mart.delay_7d')).toMatchObject({ passed: 1, failed: 0 });
  p.write({ [VIEW]: textOf(VIEW).replace("'${dt}', 6", "'${dt}', 7") });
  expect((await p.skep('test', 'mart.delay_7d')).stdout).toContain(failure.text);
});

test('a view without its window gets the warning that changes.md shows', async () => {
  const [warning] = examples('docs/changes.md');
  const p = fewFlights().write({ [VIEW]: textOf(VIEW).replace(/^depends_on:\n.*\n/m, '') });
  await p.run('core.flights/2001-06-30');
  expect((await p.skep('run', 'mart.delay_7d/2001-06-30')).stderr).toContain(warning.text);
});
