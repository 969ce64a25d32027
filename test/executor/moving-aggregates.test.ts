/** Aggregates whose rows come and go, in sweeps and in window frames, against PostgreSQL. EVERWHEN_SEED varies the rows. */
import { afterAll, beforeAll, expect, test } from 'vitest';
import { INT4RANGE } from '../../common/types/range/index.ts';
import { library } from '../../executor/functions/library.ts';
import { connect } from '../support/client.ts';
import { startOracle } from '../support/oracle.ts';
import { startServer } from '../support/server.ts';

const INSTANTS = 24;
let server, ours, oracle;

function randomRows(count) {
  let state = Number(process.env.EVERWHEN_SEED ?? 1) * 7919;
  const roll = (sides) => (state = (state * 48271) % 2147483647) % sides;
  const orNull = (text) => (roll(8) ? text : 'NULL');
  const range = (from = roll(30)) =>
    `numrange(${orNull(from)}, ${orNull(from + roll(4) ** 2)}, '${'[('[roll(2)]}${'])'[roll(2)]}')`;
  const wideRange = () => `numrange(${roll(10)}, ${10 + roll(30)}, '${'[('[roll(2)]}${'])'[roll(2)]}')`;
  return Array.from({ length: count }, (_, id) => {
    const since = roll(INSTANTS);
    const values = [roll(3), roll(12), `'${'abcde'[roll(5)]}'`, range(), wideRange()].map(orNull);
    return `(${id}, ${values}, ${since}, ${since + 1 + roll(roll(2) ? 3 : 12)})`;
  });
}

beforeAll(async () => {
  [server, oracle] = await Promise.all([startServer(), startOracle()]);
  ours = await connect(server);
  const columns = 'id int, k int, v int, t text, r numrange, wide numrange, since int, until int';
  const insert = `INSERT INTO fact VALUES ${randomRows(90)}`;
  await ours.query(`CREATE TABLE fact (${columns}, PERIOD FOR valid (since, until)); ${insert}`);
  await oracle.query(`CREATE TABLE fact (${columns}); ${insert}`);
});

afterAll(() => Promise.all([server.stop(), oracle.stop()]));

const HOLED = 'nummultirange(wide) - nummultirange(r) + nummultirange(numrange(50, 50 + v))';

const ANYWHERE = [
  ...[
    'count(*)',
    'count(t)',
    'sum(v)',
    'avg(v)',
    'sum(v * 1.5)',
    'sum(v * 900719925474099)',
    'sum(v::float8)',
  ],
  ...['min(v)', 'max(t)', 'max(ARRAY[v, k])', 'bool_and(v > 0)', 'var_pop(v)', "sum(v * interval '1 day')"],
  ...['bit_and(v | 8)', 'bit_or(1::int8 << (v * 5))', 'bit_xor(v)', 'bit_xor(v::bit(6))'],
  ...['range_agg(r)', 'range_agg(int4range(v, v + 1))', `range_agg(${HOLED})`],
  ...['range_intersect_agg(wide)', `range_intersect_agg(${HOLED})`, 'range_intersect_agg(nummultirange(r))'],
];

const IN_GROUPS = [
  ...[
    'count(DISTINCT t)',
    'sum(DISTINCT v)',
    'bit_xor(DISTINCT v)',
    'range_agg(DISTINCT r)',
    'var_pop(DISTINCT v)',
  ],
  ...[
    'sum(v::float8 ORDER BY t)',
    'any_value(v ORDER BY t DESC, id)',
    'array_agg(DISTINCT v ORDER BY v DESC)',
  ],
  "string_agg(t, ',' ORDER BY v, id)",
  ...['percentile_cont(0.3)', 'percentile_disc(ARRAY[0, 0.5, NULL, 1])', 'mode()'].map(
    (call) => `${call} WITHIN GROUP (ORDER BY v)`,
  ),
  ...['percentile_disc(k / 2.0)', 'mode()'].map((call) => `${call} WITHIN GROUP (ORDER BY t DESC)`),
  ...['rank', 'dense_rank', 'percent_rank', 'cume_dist'].flatMap((name) => [
    `${name}(k * 4) WITHIN GROUP (ORDER BY v)`,
    `${name}('c', 5) WITHIN GROUP (ORDER BY t DESC, v NULLS FIRST)`,
  ]),
];

const withFilters = (calls) => calls.flatMap((call) => [call, `${call} FILTER (WHERE id % 3 = 0)`]);

test.each([...ANYWHERE, ...IN_GROUPS])('%s at every instant', async (call) => {
  const instants = `generate_series(0, ${INSTANTS + 12}) instant`;
  const [all, some] = withFilters([call]);
  const sequenced = `SELECT instant, k, a, b FROM ${instants}
    JOIN (SEQ VT SELECT k, ${all} AS a, ${some} AS b FROM fact GROUP BY k) q ON valid_from <= instant AND instant < valid_to`;
  const plain = `SELECT instant, k, ${all}, ${some} FROM ${instants}
    JOIN fact ON since <= instant AND instant < until GROUP BY instant, k ORDER BY 1, 2`;
  const expected = await oracle.rows(plain);
  expect(await ours.rows(`${sequenced} ORDER BY 1, 2`)).toEqual(expected);
  expect(await ours.rows(plain)).toEqual(expected);
});

const FRAMES = [
  'ORDER BY since, id ROWS BETWEEN 3 PRECEDING AND 2 FOLLOWING',
  'ORDER BY since, id ROWS BETWEEN 2 FOLLOWING AND UNBOUNDED FOLLOWING',
  'ORDER BY since RANGE BETWEEN 5 PRECEDING AND 2 PRECEDING',
  'ORDER BY v DESC GROUPS BETWEEN 1 PRECEDING AND 1 FOLLOWING',
  'ORDER BY v RANGE UNBOUNDED PRECEDING',
];

const EXCLUSIONS = ['NO OTHERS', 'CURRENT ROW', 'GROUP', 'TIES'];

test.each(FRAMES.flatMap((frame, i) => [i, i + 1].map((at) => `${frame} EXCLUDE ${EXCLUSIONS[at % 4]}`)))(
  'over (%s)',
  async (frame) => {
    const inOrder = frame.includes('ROWS') ? ["string_agg(t, '')", 'array_agg(v)'] : [];
    const picks = frame.includes('ROWS') ? ['first_value(id)', 'last_value(id)', 'nth_value(id, 4)'] : [];
    const calls = [...withFilters([...ANYWHERE, ...inOrder]), ...picks].map((call) => `${call} OVER w`);
    const sql = `SELECT id, ${calls} FROM fact WINDOW w AS (PARTITION BY k ${frame}) ORDER BY id`;
    expect(await ours.rows(sql)).toEqual(await oracle.rows(sql));
  },
);

test('DISTINCT takes its scale from a row that still holds', async () => {
  const rows =
    await ours.rows(`CREATE TABLE price (n numeric, since int, until int, PERIOD FOR valid (since, until));
    INSERT INTO price VALUES (1.000, 1, 3), (1.0, 2, 5);
    SEQ VT FROM 3 TO 5 SELECT sum(DISTINCT n) FROM price`);
  expect(rows).toEqual([['1.0', '3', '5']]);
});

test('only aggregates whose results grow with their rows start afresh when a row leaves', () => {
  const startsAfresh = (signature) => {
    const argumentTypes = signature.parameters.map(() => INT4RANGE);
    const { remove, moving, combine } = signature.instantiate({ argumentTypes, returnType: INT4RANGE })();
    return !remove && !moving && !combine;
  };
  const names = library
    .signatures()
    .filter((each) => each.kind === 'aggregate' && startsAfresh(each))
    .map(({ name }) => name);
  expect([...new Set(names)].sort().join(' ')).toBe(
    'array_agg json_agg json_object_agg jsonb_agg jsonb_object_agg string_agg',
  );
});
