// Grows the shop to 300 views, with every kind of partition, a command, an export, failed checks and a warning.
import { daysAgo, write } from './files.js';

const VIEWS_OF_THE_SHOP = 10;
const DAYS = 21;
const SUBJECTS = `sessions baskets payments refunds vouchers shipments returns stock_levels suppliers invoices campaigns
  newsletters search_terms reviews wishlists subscriptions support_tickets page_views recommendations delivery_times`.split(
  /\s+/,
);
/** Each database reads the one that it names, and has a view of each subject for each ending. */
const DATABASES = {
  staging: { reads: 'core', endings: ['raw_copy', 'cleaned', 'deduplicated', 'weekly'] },
  warehouse: { reads: 'staging', endings: ['facts', 'by_customer_segment', 'daily'] },
  finance: { reads: 'warehouse', endings: ['booked', 'forecast'] },
  marketing: { reads: 'warehouse', endings: ['by_channel', 'attribution_last_click'] },
  logistics: { reads: 'warehouse', endings: ['by_depot'] },
  report: { reads: 'finance', endings: ['summary', 'for_the_board', 'trend'] },
};
const PARTITION = { every: 'day', start: daysAgo(DAYS) };
const COLUMNS = { country: 'string', total: 'bigint' };
const DURING = "WHERE dt BETWEEN '${from}' AND '${to}'";
const SCORE = `import { readFileSync, writeFileSync } from 'node:fs';
const rows = readFileSync(process.env.SKEP_INPUT_MART_REVENUE, 'utf8').trim().split('\\n').slice(1);
console.log('Scoring', rows.length, 'countries');
writeFileSync(process.env.SKEP_OUTPUT + '/scores.csv', ['country,score', ...rows.map((row) => row.split(',')[0] + ',0.5')].join('\\n'));
`;

export function writeDepartments(root, total = 300) {
  const special = specialViews();
  const views = [
    ...Object.entries(special),
    ...dailyViews().slice(0, total - VIEWS_OF_THE_SHOP - Object.keys(special).length),
  ];
  for (const [name, view] of views) write(root, `pipelines/${name.replace('.', '/')}.yml`, view);
  write(root, 'score.mjs', SCORE);
}

function dailyViews() {
  const views = Object.entries(DATABASES).flatMap(([database, { reads, endings }]) =>
    SUBJECTS.flatMap((subject, at) =>
      endings.map((ending, step) => {
        const last = (each) => `${reads}.${each}_${DATABASES[reads].endings.at(-1)}`;
        const other = at % 3 === 2 && reads !== 'core' ? [last(SUBJECTS[(at * 7) % SUBJECTS.length])] : [];
        const first = reads === 'core' ? [] : [last(subject), ...other];
        const inputs = step > 0 ? [`${database}.${subject}_${endings[step - 1]}`] : first;
        const tags = database === 'finance' || ending === 'for_the_board' ? ['finance'] : undefined;
        return [`${database}.${subject}_${ending}`, { ...dailySum(inputs, at), tags }];
      }),
    ),
  );
  const named = Object.fromEntries(views);
  named['staging.refunds_cleaned'].checks = [{ expect: 'total % 5 != 0' }];
  named['warehouse.invoices_facts'].checks = [{ min_rows: 4 }];
  named['marketing.campaigns_by_channel'].checks = [{ expect: 'total % 7 != 0', warn: true }];
  named['finance.payments_booked'].exports = [{ to: 'out/payments/${dt}.csv' }];
  return views;
}

/** Without inputs, a view reads one of the shop's. Only a few read the orders, whose last day has failed. */
function dailySum(inputs, subject) {
  const fromTheShop =
    subject % 10 === 1
      ? `SELECT country, 1 AS total, dt FROM \${core.orders} ${DURING}`
      : `SELECT category AS country, 1 AS total, dt FROM \${raw.orders} o JOIN \${raw.products} p ON p.id = o.product ${DURING} AND o.product < 3`;
  const parts = inputs.map((input) => `SELECT country, total, dt FROM \${${input}} ${DURING}`);
  const rows = parts.join('\nUNION ALL\n') || fromTheShop;
  return {
    partition: PARTITION,
    insert: 'dynamic',
    columns: COLUMNS,
    sql: `SELECT country, sum(total) AS total, dt FROM (\n${rows}\n) t GROUP BY country, dt\n`,
  };
}

function specialViews() {
  const revenue = (partition, more = '') => ({
    partition,
    columns: { revenue: 'decimal(30,2)' },
    sql: `SELECT sum(revenue) AS revenue FROM \${mart.revenue}\nWHERE dt BETWEEN '\${from:yyyy-MM-dd}' AND '\${to:yyyy-MM-dd}'${more}\n`,
    tags: ['finance'],
  });
  const year = daysAgo(0).slice(0, 4) - 1;
  return {
    'finance.revenue_weekly': revenue({ every: 'week', start: `${year}-W01` }),
    'finance.revenue_quarterly': revenue({ every: 'quarter', start: `${year}-Q1`, current: true }),
    'finance.revenue_by_country': revenue(
      { ...PARTITION, by: { country: ['de', 'fr', 'nl'] } },
      " AND country = '${country}'",
    ),
    'ml.country_scores': {
      partition: { every: 'day', start: daysAgo(5) },
      command: ['node', 'score.mjs'],
      files: ['score.mjs'],
      depends_on: ['mart.revenue'],
      inputs_as: 'csv',
      columns: { country: 'string', score: 'double' },
    },
  };
}
