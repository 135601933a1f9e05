import { Random } from '../../functions/models/random';

/**
 * A random query over the tables of queries.ts, of joins in any order, subqueries and unions. `isSplit` says whether it
 * has only what Shoal should split. Its rows are deterministic, and ordered.
 */
export function generateNestedQuery(seed) {
  const random = new Random(seed * 104_729);
  const pick = (options) => options[random.nextInt(options.length)];
  const maybe = (text, odds = 2) => (random.nextInt(odds) === 0 ? text : '');
  const shuffled = (items) =>
    items
      .map((item) => [random.nextInt(1000), item])
      .sort(([a], [b]) => a - b)
      .map(([, item]) => item);
  let isSplit = true;
  const unsplit = (text) => () => {
    isSplit = false;
    return text;
  };

  // These leave the keys with NULLs, without them, or with no rows at all.
  const innerFilter = () => pick(['true', 'i.shop IS NOT NULL', 'i.size > 2', 'i.code < 0', 'i.shop < 9']);
  const not = () => maybe('NOT ');
  const subqueryTest = () =>
    pick([
      () => `s.shop ${not()}IN (SELECT i.shop FROM shops i WHERE ${innerFilter()})`,
      () => `s.qty ${not()}IN (SELECT i.size * 2 FROM shops i WHERE ${innerFilter()})`,
      () => `s.shop ${not()}IN (SELECT shop FROM sales GROUP BY shop HAVING count(*) > 5)`,
      () => `(s.shop, s.qty) ${not()}IN (SELECT i.shop, i.code % 9 FROM shops i WHERE ${innerFilter()})`,
      () => `s.qty ${not()}IN (SELECT i.size * 2 FROM shops i WHERE i.shop = s.shop)`,
      () => `${not()}EXISTS (FROM shops i WHERE i.shop = s.shop AND ${innerFilter()})`,
      () => `${not()}EXISTS (FROM sales i WHERE i.note = s.note AND i.id <> s.id)`,
      () => `${not()}EXISTS (FROM shops i WHERE ${innerFilter()})`,
      () => `(s.qty > 20 OR s.shop ${not()}IN (SELECT i.shop FROM shops i WHERE ${innerFilter()}))`,
      () => `s.qty > (SELECT max(i.size) FROM shops i WHERE ${innerFilter()})`,
      () => `s.qty ${pick(['> ALL', '< ANY'])} (SELECT i.size FROM shops i WHERE ${innerFilter()})`,
      unsplit('s.price >= (SELECT max(i.price) - 99 FROM sales i WHERE i.shop = s.shop)'),
    ])();
  const key = (a, b) =>
    pick([
      `${a} = ${b}`,
      `${a}::DECIMAL(9, 1) = ${b}`,
      `${a}::SMALLINT = ${b}::DOUBLE`,
      `(${a}, s.id % 2) = (${b}, ${b.split('.')[0]}.code % 2)`,
      `((${a} = ${b} AND s.price > 100) OR (s.qty < 9 AND ${b} = ${a}))`,
    ]);

  const select = () => {
    const [from, links] = pick([
      () => ['sales s', []],
      () => ['sales s', []],
      () => [shuffled(['sales s', 'shops h']).join(', '), [key('s.shop', 'h.shop')]],
      () => [shuffled(['sales s', 'shops h', 'shops k']).join(', '), [key('s.shop', 'h.shop'), key('s.qty', 'k.code')]],
      () => [`shops h RIGHT JOIN sales s ON ${key('s.shop', 'h.shop')}`, []],
      () => [unsplit('sales s FULL JOIN (FROM shops WHERE size > 1) h ON s.shop = h.shop')(), []],
    ])();
    const tests = Array.from({ length: random.nextInt(3) }, subqueryTest);
    const where = shuffled([...links, ...tests, pick(['true', 's.id > 40', 's.colour IS NULL'])]).join(' AND ');
    const [list, rest] = pick([
      () => ['s.id AS a, s.qty AS b', ''],
      () => ['s.id AS a, s.price - (SELECT min(price) FROM sales) AS b', ''],
      () => ['s.shop AS a, count(*) AS b', 'GROUP BY 1'],
      () => ['s.shop AS a, sum(s.qty) AS b', 'GROUP BY 1 HAVING count(*) > (SELECT count(*) / 30 FROM shops)'],
      () => ['count(*) AS a, max(s.price) AS b', ''],
      () => ['s.shop AS a, count(*) AS b', unsplit('GROUP BY ROLLUP (s.shop)')()],
    ])();
    return `SELECT ${list} FROM ${from} WHERE ${where} ${rest}`;
  };
  const rows = pick([
    select,
    select,
    () => `${select()} UNION ALL ${select()}`,
    () => `${select()} ${pick([() => 'UNION', unsplit('EXCEPT')])()} ${select()}`,
    () => `WITH c AS (${select()} UNION ALL ${select()}) SELECT a, sum(b) AS b FROM c GROUP BY a`,
  ])();
  return { sql: `FROM (${rows}) ORDER BY ALL`, isSplit };
}
