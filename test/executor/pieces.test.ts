/** Sweeps over inputs large enough to be condensed, divided by key range or by hash, and sliced by time. */
import { describe, expect, test } from 'vitest';
import { FLOAT8, INT8, NUMERIC, TEXT } from '../../common/types/index.ts';
import { decimalOf } from '../../common/types/scalar/decimal.ts';
import { aggregateCall, column, input, operator, period, rowsOf } from './plans.ts';

const HUGE = 2n ** 58n;
const ZERO = { kind: 'constant', type: FLOAT8, value: 0 };
const TIGHT = { work_mem: '256kB', 'temporal.query_memory': '3MB' };

/** Each gives the key, the start and the end of row i. */
const SHAPES = {
  'clustered but for a few': (i, roll) => [
    i > 35_000 ? roll(5000) : roll(9000) ? i >> 3 : null,
    ...during(roll(4) * 9, 9 + roll(2) * 9),
  ],
  shuffled: (_, roll) => [roll(3000), ...during(roll(1e6), 1 + roll(2e5))],
  'mostly one group': (_, roll) => [roll(8) ? 7 : roll(500), ...during(roll(9000), 1 + roll(6))],
  'at few instants': (i, roll) => [
    i > 11_000 ? roll(400) : roll(3),
    ...during(roll(i / 200 + 5) * 3, 1 + roll(2)),
  ],
  'open or far-ended': (i, roll) => [
    1,
    roll(3000) ? i : -Infinity,
    [HUGE + BigInt(i), Infinity][roll(3000)] ?? i + 2,
  ],
};

const during = (start, length) => [start, start + length];

/** Rows are [id, key, value, price, label, from, to]. */
function rowsIn(shape) {
  let state = Number(process.env.EVERWHEN_SEED ?? 1) * 7919;
  const roll = (sides) => (state = (state * 48271) % 2147483647) % Math.floor(sides);
  return Array.from({ length: shape.startsWith('clustered') ? 36_000 : 13_000 }, (_, id) => {
    const [key, from, to] = SHAPES[shape](id, roll);
    const value = roll(5) === 0 ? null : id === 10_001 ? HUGE : roll(50) - 10;
    return [
      id,
      key,
      value,
      roll(7) ? decimalOf(roll(999), id === 7000 ? 3 : 2) : null,
      `l${roll(2)}`,
      from,
      to,
    ];
  });
}

function source(rows, batchRows) {
  const [id, key, value, price, label, own] = [
    column(),
    column(),
    column(),
    column(NUMERIC),
    column(TEXT),
    period(),
  ];
  const plan = input([id, key, value, price, label, own.from, own.to], rows, batchRows);
  return { plan, id, key, value, price, label, sweep: { input: own, output: period() } };
}

/** An order-blind digest, since sorting so many rows is slow. */
function digest(rows) {
  let sum = 0;
  for (const row of rows) {
    let hash = 1;
    for (const value of row) {
      const text = value?.scale === undefined ? `${value},` : `${value.units}e${value.scale},`;
      for (let i = 0; i < text.length; i++)
        hash = Math.imul(hash ^ (hash >>> 13) ^ text.charCodeAt(i), 0x85ebca6b);
    }
    sum += hash;
  }
  return [rows.length, sum];
}

const keysOf = (...exprs) => exprs.map((expr) => ({ output: column(expr.type), expr }));
const integer = (value) => ({ kind: 'constant', type: INT8, value });
const ascending = (expr) => ({ expr, descending: false, nullsFirst: false });

function totals({ id, key, value, price }) {
  return [
    aggregateCall('count', []),
    ...['count', 'sum', 'avg', 'min'].map((name) => aggregateCall(name, [value])),
    aggregateCall('sum', [price]),
    ...['count', 'sum', 'max'].map((name) =>
      aggregateCall(name, [id], { filter: operator('<', value, key) }),
    ),
  ];
}

const PLANS = {
  totals(rows, batchRows) {
    const from = source(rows, batchRows);
    return {
      kind: 'aggregate',
      input: from.plan,
      keys: keysOf(from.key),
      aggregates: totals(from),
      sweep: from.sweep,
    };
  },
  'other aggregates'(rows, batchRows) {
    const { plan, key, value, label, sweep } = source(rows, batchRows);
    const aggregates = [
      aggregateCall('bit_xor', [value], { filter: operator('<', value, key) }),
      aggregateCall('max', [label]),
    ];
    return { kind: 'aggregate', input: plan, keys: keysOf(label, key), aggregates, sweep };
  },
  'EXCEPT ALL'(rows, batchRows) {
    const [left, right] = [0, 1].map((side) =>
      source(
        rows.filter((row) => row[0] % 2 === side),
        batchRows,
      ),
    );
    return {
      kind: 'setOperation',
      operator: 'except',
      all: true,
      left: { plan: left.plan, columns: [left.key] },
      right: { plan: right.plan, columns: [right.key] },
      columns: [column()],
      periods: { left: left.sweep.input, right: right.sweep.input, output: period() },
    };
  },
  coalescing(rows, batchRows) {
    const { plan, key, sweep } = source(rows, batchRows);
    return { kind: 'coalesce', input: plan, columns: [key], sweep };
  },
  'coalesced DISTINCT'(rows, batchRows) {
    const { plan, key, sweep } = source(rows, batchRows);
    const distinct = { kind: 'aggregate', input: plan, keys: keysOf(key), aggregates: [], sweep };
    return {
      kind: 'coalesce',
      input: distinct,
      columns: [distinct.keys[0].output],
      sweep: { input: sweep.output, output: period() },
    };
  },
  top(rows, batchRows) {
    const { plan, id, key, value, sweep } = source(rows, batchRows);
    const order = [value, id].map(ascending);
    return {
      kind: 'top',
      input: plan,
      partition: [key],
      order,
      offset: integer(1),
      count: integer(2),
      withTies: false,
      sweep,
    };
  },
};

describe.each(Object.keys(SHAPES))('rows that are %s', (shape) => {
  const rows = rowsIn(shape);

  test.each(Object.keys(PLANS))('%s', async (name) => {
    const expected = digest(await inOneSweep(PLANS[name](rows, rows.length)));
    expect(digest(await rowsOf(PLANS[name](rows, 1000), TIGHT))).toEqual(expected);
    if (shape === 'at few instants' || (shape.startsWith('clustered') && name !== 'totals'))
      expect(digest(await rowsOf(PLANS[name](rows, 1000)))).toEqual(expected);
  });
});

/** One batch has no key ranges, and beside an aggregate that has no reduction nothing is condensed. */
async function inOneSweep(plan) {
  if (plan.kind !== 'aggregate') return rowsOf(plan);
  const rows = await rowsOf({
    ...plan,
    aggregates: [...plan.aggregates, aggregateCall('regr_count', [ZERO, ZERO])],
  });
  return rows.map((row) => row.toSpliced(-3, 1));
}

test.each(['mostly one group', 'at few instants'])(
  'without keys, gaps are filled among rows that are %s',
  async (shape) => {
    const plan = () => ({ ...PLANS.totals(rowsIn(shape), 1000), keys: [] });
    const expected = await inOneSweep(plan());
    expect(expected.filter((row) => row[0] === 0).length).toBeGreaterThan(2);
    expect(digest(await rowsOf(plan(), TIGHT))).toEqual(digest(expected));
  },
);

test('rows that never lead are dropped in heats', async () => {
  const rows = rowsIn('clustered but for a few');
  const at = (instant, some) => some.filter((row) => row.at(-2) <= instant && instant < row.at(-1));
  const leaders = await rowsOf({ ...PLANS.top(rows, 1000), partition: [] }, TIGHT);
  for (const instant of [0, 9, 18, 27, 36]) {
    const live = at(instant, rows)
      .filter((row) => row[2] === -10)
      .map(([id]) => id)
      .sort((a, b) => a - b);
    expect(
      at(instant, leaders)
        .map(([id]) => id)
        .sort((a, b) => a - b),
    ).toEqual(live.slice(1, 3));
  }
});

test('a window sorts one range of its partitions at a time', async () => {
  const rows = rowsIn('clustered but for a few');
  const numbered = (batchRows) => {
    const { plan, id, key } = source(rows, batchRows);
    const frame = {
      unit: 'rows',
      start: { kind: 'unbounded' },
      end: { kind: 'current row' },
      exclude: 'no others',
    };
    const calls = [{ ...aggregateCall('sum', [id]), frame }];
    return rowsOf({ kind: 'window', input: plan, partition: [key], order: [ascending(id)], calls });
  };
  const show = (some) => some.map((row) => `${row[0]} ${row.at(-1).units}`).join();
  expect(show(await numbered(1000))).toBe(show(await numbered(rows.length)));
});

test('rows that all hold at once, and that no tally takes, are summarized', async () => {
  const rows = rowsIn('clustered but for a few').map(([id, , value, , label, from, to]) => {
    return [id, 5, id % 900 ? value : HUGE, decimalOf(id, id % 3), label, Math.min(from, 9), 100 + to];
  });
  const plan = () => {
    const from = source(rows, 1000);
    const aggregates = [...totals(from), aggregateCall('max', [from.label])];
    return { kind: 'aggregate', input: from.plan, keys: keysOf(from.key), aggregates, sweep: from.sweep };
  };
  expect(await rowsOf(plan(), TIGHT)).toEqual(await inOneSweep(plan()));
});
