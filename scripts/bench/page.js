// Times the page's screens in Chromium, on 1,000 views of 1,000 days and on a tenth of the views.
// Given a folder, it keeps the projects there, as large.js does.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { withPage } from '../screenshots/with-page.js';
import { DAYS, nowAfter, withLargeProjects } from './large-project.js';
import { MACHINE, median } from './measure.js';

const ROUNDS = 5;

async function timeScreens({ url, pid }, browser) {
  const page = await browser.newPage({ baseURL: url });
  const time = async (path, text) => {
    const began = performance.now();
    await page.goto(path);
    await page.getByText(text).first().waitFor({ timeout: 120_000 });
    return (performance.now() - began) / 1000;
  };
  const say = (name, seconds) => console.log(`  ${name.padEnd(44)} ${seconds.toFixed(2)} s`);
  const began = performance.now();
  say('overview, the first after the start', await time('/', 'Next scheduled runs'));
  await page.getByText('Everything is fresh').waitFor({ timeout: 120_000 });
  say('  until every file has been checked', (performance.now() - began) / 1000);
  const views = await (await fetch(`${url}/api/views`)).json();
  const { name } = views.at(-1);
  const databases = new Set(views.map((view) => view.name.split('.')[0]));
  const screens = {
    overview: ['/', 'Everything is fresh'],
    'all views': ['/views', name.split('_')[0].split('.')[1]],
    graph: ['/graph', 'Numbers count dependencies'],
    'graph, every database unfolded': [
      `/graph?${[...databases].map((each) => `unfold=${each}`).join('&')}`,
      'Point at a name',
    ],
    'graph, focused': [`/graph?focus=${name}`, /^\S+\.\S+1,000 fresh$/],
    'a view, with a partition and its rows': [`/views/${name}`, /^\d+ rows$/],
    lineage: [`/views/${name}/columns?column=amount`, 'computed'],
    'the plan for a month of it': [`/plan?select=${name}/2024-01&force=true&readers=true`, 'Build in'],
  };
  for (const [label, [path, text]] of Object.entries(screens)) {
    const times = [];
    for (let round = 0; round < ROUNDS; round++) times.push(await time(path, text));
    say(label, median(times));
  }
  const status = `/proc/${pid}/status`;
  const kilobytes = existsSync(status)
    ? /VmHWM:\s*(\d+)/.exec(readFileSync(status, 'utf8'))[1]
    : execFileSync('ps', ['-o', 'rss=', String(pid)]);
  console.log(`  ${'skep serve'.padEnd(44)} ${(Number(kilobytes) / 1024).toFixed(0)} MB`);
}

console.log(`${MACHINE}, medians of ${ROUNDS}`);
await withLargeProjects(async (folder) => {
  await withPage(['-C', folder, '--now', nowAfter(DAYS)], 'started', (logged, browser, pid) =>
    timeScreens({ ...logged.started, pid }, browser),
  );
});
