// Random plain queries with two integer columns, x and y, whose answers are fully determined.
// They read r (id, k, a), s (id, k, b) and the timeless label (k, n).

export type Dice = (sides: number) => number;

export function dice(seed: number): Dice {
  let state = seed * 7919 + 1;
  return (sides) => (state = (state * 48271) % 2147483647) % sides;
}

export function generateQuery(roll: Dice, depth: number): string {
  let aliases = 0;
  const alias = () => `t${aliases++}`;
  const pick = <T>(...choices: T[]): T => choices[roll(choices.length)];
  const choose = (...choices: (() => string)[]) => pick(...choices)();
  const column = (table: string) => `${table}.${pick('x', 'y')}`;
  const operator = () => pick('=', '=', '<', '>=', '<>');

  /** A FROM item, and its alias. */
  function item(level: number): [string, string] {
    const name = alias();
    return [`(${query(level - 1)}) ${name}`, name];
  }

  function correlated(level: number, outers: string[]): [string, string] {
    const [from, t] = item(level);
    const link = () => `${column(t)} ${operator()} ${column(pick(...outers))}`;
    const where = choose(
      () => 'true',
      () => `${t}.x = ${column(pick(...outers))}`,
      () => `${t}.x = ${column(pick(...outers))} AND ${link()}`,
      () => `${link()} OR ${predicate(level - 1, [t, ...outers])}`,
    );
    return [`FROM ${from} WHERE ${where}`, t];
  }

  function scalar(level: number, outers: string[]): string {
    if (level <= 0)
      return choose(
        () => column(pick(...outers)),
        () => String(roll(4)),
      );
    const [rest, t] = correlated(level, outers);
    return pick(
      `(SELECT count(*)::int ${rest})`,
      `(SELECT ${pick('max', 'min', 'sum')}(${column(t)})::int ${rest})`,
      `(SELECT ${t}.y ${rest} ORDER BY ${t}.y DESC LIMIT 1)`,
      `(ARRAY(SELECT ${t}.y ${rest} ORDER BY ${t}.x, ${t}.y))[2]`,
      `(${predicate(level, outers)})::int`,
    );
  }

  function predicate(level: number, outers: string[]): string {
    const value = column(pick(...outers));
    if (level <= 0) return pick(`${value} ${operator()} ${roll(4)}`, `${value} IS NOT NULL`);
    const [rest, t] = correlated(level, outers);
    return choose(
      () => `${pick('', 'NOT ')}EXISTS (SELECT 1 ${rest})`,
      () => `${value} ${pick('IN', 'NOT IN')} (SELECT ${column(t)} ${rest})`,
      () => `${value} ${operator()} ${pick('ANY', 'ALL')} (SELECT ${column(t)} ${rest})`,
      () => `(${outers[0]}.x, ${outers[0]}.y) ${pick('IN', 'NOT IN')} (SELECT ${t}.x, ${t}.y ${rest})`,
      () => `${value} ${operator()} ${scalar(level - 1, outers)}`,
      () => `(${predicate(0, outers)} OR EXISTS (SELECT 1 ${rest}))`,
    );
  }

  function join(level: number): string {
    const [[left, a], [right, b]] = [item(level), item(level)];
    const kind = pick('', 'LEFT', 'RIGHT', 'FULL');
    const more = choose(
      () => 'true',
      () => `${a}.y ${operator()} ${b}.y`,
      () => predicate(level - 1, [a, b]),
    );
    const equality = kind === 'FULL' || roll(4) > 0 ? `${a}.x = ${b}.x` : 'true';
    const joined = `${left} ${kind} JOIN ${right} ON ${equality} AND ${more}`;
    const filter = roll(3) ? 'true' : predicate(0, [a, b]);
    return `SELECT coalesce(${a}.y, ${b}.x) x, ${b}.y FROM ${joined} WHERE ${filter}`;
  }

  function lateral(level: number): string {
    const [left, a] = item(level);
    const [rest, t] = correlated(level, [a]);
    const [more, u] = correlated(1, [a]);
    const [first, second] = [`SELECT ${t}.x, ${t}.y ${rest}`, `SELECT ${u}.x, ${u}.y ${more}`];
    const [other] = item(1);
    const setOperator = `${pick('UNION', 'INTERSECT', 'EXCEPT')} ${pick('', 'ALL')}`;
    const step = `SELECT n.y, w.y + 1 FROM w JOIN (${second}) n ON n.x = w.x WHERE w.y < 2`;
    const body = pick(
      `${first} ${setOperator} ${second}`,
      `SELECT count(*)::int y FROM (${first} ${setOperator} SELECT * FROM ${other}) m`,
      `SELECT coalesce(m.y, n.x) y FROM (${first}) m ${pick('', 'LEFT', 'FULL')} JOIN (${second}) n ON m.x = n.y`,
      `SELECT n.y FROM (SELECT * FROM ${other}) m LEFT JOIN (${second}) n ON m.x = n.x AND m.y <> ${a}.y`,
      `WITH m AS (${first}) SELECT y FROM m WHERE x >= (SELECT min(y) FROM m)`,
      `WITH RECURSIVE w (x, y) AS (SELECT ${a}.x, 0 UNION ${pick('', 'ALL')} ${step}) SELECT x y FROM w`,
      `SELECT max(${t}.y) + ${a}.y y ${rest}`,
      `SELECT ${t}.y ${rest} ORDER BY ${t}.y LIMIT abs(${a}.x)`,
      `SELECT ${t}.x y ${rest} GROUP BY ${t}.x HAVING max(${t}.y) ${operator()} ${a}.y`,
      `SELECT ${t}.y + ${a}.x y ${rest}`,
      `SELECT ${t}.y ${rest} ORDER BY ${t}.y LIMIT 2`,
      `SELECT count(*)::int y ${rest} GROUP BY ${t}.y`,
      `SELECT rank() OVER (ORDER BY ${t}.y)::int y ${rest}`,
      `SELECT ${t}.y ${rest} UNION SELECT ${a}.y`,
    );
    const b = alias();
    return `SELECT ${a}.x, ${b}.y FROM ${left} ${pick('', 'LEFT')} JOIN LATERAL (${body}) ${b} ON true`;
  }

  function unary(level: number): string {
    const [from, t] = item(level);
    const aggregate = pick(
      'count(*)',
      'count(DISTINCT y)',
      'sum(y)',
      'max(y)',
      'avg(y)',
      'min(y) FILTER (WHERE y > 0)',
    );
    const window = pick(
      'rank() OVER (PARTITION BY x ORDER BY y)',
      'sum(y) OVER (ORDER BY x)',
      'count(*) OVER ()',
    );
    return choose(
      () => `SELECT x, y FROM ${from} WHERE ${predicate(level - 1, [t])}`,
      () => `SELECT x, y FROM ${from} WHERE ${predicate(1, [t])}`,
      () => `SELECT x, ${scalar(Math.max(1, level - 1), [t])} y FROM ${from}`,
      () => `SELECT x, ${aggregate}::int y FROM ${from} GROUP BY ${pick('x', 'x', 'ROLLUP (x)')}`,
      () =>
        `SELECT x, count(*)::int y FROM ${from} GROUP BY x HAVING count(*) > ${scalar(0, [t]).replace('.y', '.x')}`,
      () => `SELECT count(x)::int x, ${aggregate}::int y FROM ${from}`,
      () => `SELECT DISTINCT x, y % 2 y FROM ${from}`,
      () => `SELECT x, ${window}::int y FROM ${from}`,
      () => `SELECT x, y FROM ${from} ORDER BY y DESC, x LIMIT ${1 + roll(3)} OFFSET ${roll(2)}`,
      () => `SELECT DISTINCT ON (x) x, y FROM ${from} ORDER BY x, y DESC`,
      () => `SELECT x, generate_series(1, y % 3) y FROM ${from}`,
    );
  }

  function common(level: number): string {
    const [name, walk] = [alias(), alias()];
    const definition = `${name} AS (${query(level - 1)})`;
    const step = `SELECT n.y, w.y + 1 FROM ${walk} w JOIN ${name} n ON n.x = w.x WHERE w.y < 2`;
    return pick(
      `WITH ${definition} SELECT a.x, b.y FROM ${name} a JOIN ${name} b ON a.y = b.x`,
      `WITH ${definition} SELECT x, y FROM ${name} WHERE y >= (SELECT avg(y) FROM ${name})`,
      `WITH RECURSIVE ${definition}, ${walk} (x, y) AS (SELECT ${roll(3)}, 0 UNION ${pick('', 'ALL')} ${step}) SELECT x, y FROM ${walk}`,
    );
  }

  function query(level: number): string {
    if (level <= 0) {
      const timed = ['SELECT k x, a y FROM r', 'SELECT k x, b y FROM s'];
      return pick(...timed, ...timed, 'SELECT k x, n y FROM label');
    }
    const setOperator = `${pick('UNION', 'INTERSECT', 'EXCEPT')} ${pick('', 'ALL')}`;
    return choose(
      () => unary(level),
      () => unary(level),
      () => unary(level),
      () => join(level),
      () => lateral(level),
      () => lateral(level),
      () => common(level),
      () => `(${query(level - 1)}) ${setOperator} (${query(level - 1)})`,
    );
  }

  // Wrapped, because the outermost LIMIT would apply to the finished result and not at each instant.
  return `SELECT x, y FROM (${query(depth)}) q`;
}
