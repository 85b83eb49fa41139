// A made-up shop after a bad night: one check has failed, and one file has not arrived.
import { daysAgo, write } from './files.js';

const DAYS = 150;

export function writeShop(root) {
  const partition = { every: 'day', column: 'dt', start: daysAgo(DAYS) };
  const daily = (comment, columns, sql, more) => ({ comment, partition, columns, sql: `${sql}\n`, ...more });
  const dynamic = (...args) => ({ ...daily(...args), insert: 'dynamic', batch: 12 });
  const during = "WHERE dt BETWEEN '${from}' AND '${to}'";
  const listed = (columns) => Object.entries(columns).map(([name, datatype]) => ({ name, datatype }));
  const landed = (id, columns) => ({
    id,
    source: { file: `landing/${id}/\${dt}.csv` },
    partition,
    columns: listed(columns),
  });
  write(root, 'env.yml', {
    project: 'shop',
    schedule: '30 2 * * *',
    cutoff: true,
    environments: { prod: {}, trial: { defer_to: 'prod', schedule: false } },
  });
  write(root, 'tables.yml', {
    tables: [
      landed('orders', { id: 'bigint', product: 'int', country: 'string', cents: 'int' }),
      landed('clicks', { visitor: 'int', product: 'int' }),
      { id: 'products', source: { file: 'products.csv' }, columns: listed({ id: 'int', category: 'string' }) },
    ],
  });
  write(root, 'products.csv', 'id,category\n0,honey\n1,candles\n2,hives\n3,books\n');
  for (let ago = 1; ago <= DAYS; ago++) {
    const rows = Array.from({ length: 400 + ((ago * 37) % 300) }, (_, at) => at);
    const order = (at) => [
      ago * 1000 + at,
      at % 4,
      ['de', 'fr', 'nl'][at % 3],
      ago === 1 && at % 200 === 7 ? -990 : 490 + at,
    ];
    write(root, `landing/orders/${daysAgo(ago)}.csv`, ['id,product,country,cents', ...rows.map(order)].join('\n'));
    if (ago > 1)
      write(
        root,
        `landing/clicks/${daysAgo(ago)}.csv`,
        ['visitor,product', ...rows.map((at) => [at % 90, at % 4])].join('\n'),
      );
  }
  const views = {
    'core/orders': dynamic(
      'Every order, with its category and its amount in euros',
      {
        id: { type: 'bigint', comment: "The shop's order number" },
        category: { type: 'string', comment: 'Of the product, as it is today' },
        country: { type: 'string', comment: 'Where it was sent, as ISO 3166' },
        amount: { type: 'decimal(10,2)', comment: 'In euros, with tax' },
      },
      `SELECT o.id, p.category, o.country, CAST(o.cents / 100 AS DECIMAL(10,2)) AS amount, o.dt\nFROM \${raw.orders} o JOIN \${raw.products} p ON p.id = o.product\n${during}`,
      { checks: [{ expect: 'amount > 0' }], metadata: { owner: 'Finance', classification: 'internal' } },
    ),
    'core/visits': dynamic(
      'Clicks by visitor',
      { visitor: 'int', clicks: 'bigint' },
      `SELECT visitor, count(*) AS clicks, dt FROM \${raw.clicks}\n${during} GROUP BY visitor, dt`,
    ),
    'mart/revenue': dynamic(
      'Revenue by country',
      { country: 'string', orders: 'bigint', revenue: 'decimal(20,2)' },
      `SELECT country, count(*) AS orders, sum(amount) AS revenue, dt FROM \${core.orders}\n${during} GROUP BY country, dt`,
      { deadline: '07:00', tags: ['finance'] },
    ),
    'mart/revenue_7d': {
      ...daily(
        'Revenue over seven days',
        { revenue: 'decimal(30,2)' },
        "SELECT sum(revenue) AS revenue FROM ${mart.revenue}\nWHERE dt BETWEEN date_sub('${dt}', 6) AND '${dt}'",
      ),
      partition: { ...partition, start: daysAgo(60) },
      depends_on: { 'mart.revenue': { window: [-6, 0] } },
    },
    'mart/traffic': dynamic(
      'Visitors a day',
      { visitors: 'bigint' },
      `SELECT count(*) AS visitors, dt FROM \${core.visits}\n${during} GROUP BY dt`,
    ),
    'mart/category_month': {
      comment: 'Revenue by category and month',
      partition: { every: 'month', column: 'period', start: daysAgo(DAYS).slice(0, 7) },
      columns: { category: 'string', revenue: 'decimal(20,2)' },
      sql: "SELECT category, sum(amount) AS revenue FROM ${core.orders} WHERE dt LIKE '${period}%' GROUP BY category\n",
    },
    'mart/catalogue': {
      columns: { category: 'string', products: 'bigint' },
      sql: 'SELECT category, count(*) AS products FROM ${raw.products} GROUP BY category\n',
    },
  };
  for (const [path, view] of Object.entries(views)) write(root, `pipelines/${path}.yml`, view);
}
