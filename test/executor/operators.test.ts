/** The plain operators on inputs large enough for radix sorts, for hashing either side, and for spilling. */
import { describe, expect, test } from 'vitest';
import { FLOAT8, INT8, TEXT } from '../../common/types/index.ts';
import { keyOf } from '../../common/types/keys.ts';
import { compareKeys } from '../../common/values.ts';
import { aggregateCall, bag, column, input, operator, period, rowsOf } from './plans.ts';

function randomRows(seed, count, ...makers) {
  let state = seed;
  const below = (limit) => Math.floor(((state = (state * 48271) % 2147483647) / 2147483647) * limit);
  return Array.from({ length: count }, (_, id) => [
    id,
    ...makers.map((make) => (below(20) === 0 ? null : make(below))),
  ]);
}

function groupBy(rows, keyOfRow) {
  const groups = new Map();
  for (const row of rows) groups.set(keyOfRow(row), [...(groups.get(keyOfRow(row)) ?? []), row]);
  return groups;
}

const SPECIAL_FLOATS = [NaN, Infinity, -Infinity, 0, -0, 1e300, -1e-300];

describe.each(['1GB', '64kB'])('with work_mem at %s', (workMem) => {
  const run = (plan) => rowsOf(plan, { work_mem: workMem });

  describe.each([
    ['small integers', INT8, (below) => below(50) - 25],
    ['wide integers', INT8, (below) => (below(2e9) - 1e9) * 1e6],
    ['bigints', INT8, (below) => (below(2) ? 2n ** 60n + BigInt(below(100)) : below(100))],
    ['floats', FLOAT8, (below) => SPECIAL_FLOATS[below(40)] ?? (below(1000) - 500) / 7],
    ['text', TEXT, (below) => below(3000).toString(36)],
  ])('sorting %s', (_, type, make) => {
    const rows = randomRows(1, 9000, (below) => below(3), make);
    const columns = [column(), column(), column(type)];
    const comparer = (descending, nullsFirst) => (a, b) => {
      if (a[2] === null || b[2] === null)
        return (Number(a[2] === null) - Number(b[2] === null)) * (nullsFirst ? -1 : 1);
      return compareKeys(keyOf(type, a[2]), keyOf(type, b[2])) * (descending ? -1 : 1);
    };
    const ids = (some) => some.map((row) => row[0]).join();

    test.each([
      [false, false],
      [true, false],
      [true, true],
    ])('is stable, descending: %s, nulls first: %s', async (descending, nullsFirst) => {
      const order = [{ expr: columns[2], descending, nullsFirst }];
      const sorted = await run({ kind: 'sort', input: input(columns, rows, 100), order });
      expect(ids(sorted)).toBe(ids(rows.toSorted(comparer(descending, nullsFirst))));
    });

    test.each([
      [false, false],
      [false, true],
      [true, true],
    ])('keeps the top, partitioned: %s, with ties: %s', async (partitioned, withTies) => {
      const compare = comparer(true, false);
      const [offset, count] = [3, 20].map((value) => ({ kind: 'constant', type: INT8, value }));
      const order = [{ expr: columns[2], descending: true, nullsFirst: false }];
      const partition = partitioned ? [columns[1]] : [];
      const expected = (partitioned ? [0, 1, 2, null] : [0]).flatMap((key) => {
        const sorted = rows.filter((row) => !partitioned || row[1] === key).sort(compare);
        return sorted.filter((row, i) => i >= 3 && (i < 23 || (withTies && compare(row, sorted[22]) === 0)));
      });
      const plan = {
        kind: 'top',
        input: input(columns, rows, 500),
        partition,
        order,
        offset,
        count,
        withTies,
      };
      expect(ids(await run(plan))).toBe(ids(expected));
    });
  });

  describe.each([
    [300, 9000],
    [6000, 5000],
  ])('joining %i rows with %i', (leftCount, rightCount) => {
    const makers = [(below) => String(below(4000)), (below) => below(10)];
    const [left, right] = [randomRows(2, leftCount, ...makers), randomRows(3, rightCount, ...makers)];
    const byKey = groupBy(right, (row) => row[1]);

    test.each(
      ['inner', 'left', 'full', 'semi', 'anti'].flatMap((type) =>
        [false, true].map((tested) => [type, tested]),
      ),
    )('%s, with a condition: %s', async (type, tested) => {
      const [a, b] = [0, 1].map(() => [column(), column(TEXT), column()]);
      const unmatched = new Set(type === 'full' ? right : []);
      const expected = left.flatMap((l) => {
        const candidates = (l[1] !== null && byKey.get(l[1])) || [];
        const partners = candidates.filter((r) => !tested || (l[2] !== null && r[2] !== null && l[2] < r[2]));
        for (const r of partners) unmatched.delete(r);
        if (type === 'semi' || type === 'anti') return partners.length > 0 === (type === 'semi') ? [l] : [];
        return partners.length === 0 && type !== 'inner'
          ? [[...l, null, null, null]]
          : partners.map((r) => [...l, ...r]);
      });
      const joined = await run({
        kind: 'join',
        type,
        left: input(a, left, 700),
        right: input(b, right, 700),
        keys: [{ left: a[1], right: b[1], nullsMatch: false }],
        conditions: tested ? [operator('<', a[2], b[2])] : [],
      });
      expect(bag(joined)).toEqual(bag([...expected, ...[...unmatched].map((r) => [null, null, null, ...r])]));
    });
  });

  test('a sequenced full join gives each row its whole period', async () => {
    const timed = (seed) =>
      randomRows(seed, 5000, (below) => below(6000)).map(([id, key]) => [id, key, id % 7, 9 + (id % 5)]);
    const [a, b] = [0, 1].map(() => [column(), column(), column(), column()]);
    const periods = { left: { from: a[2], to: a[3] }, right: { from: b[2], to: b[3] }, output: period() };
    const keys = [{ left: a[1], right: b[1], nullsMatch: false }];
    const [left, right] = [input(a, timed(4), 700), input(b, timed(5), 700)];
    const joined = await run({ kind: 'join', type: 'full', left, right, keys, conditions: [], periods });
    for (const at of [0, 4]) {
      const pieces = groupBy(
        joined.filter((row) => row[at] !== null),
        (row) => row[at],
      );
      const spans = [...pieces].map(([id, rows]) => [
        id,
        Math.min(...rows.map((row) => row[8])),
        Math.max(...rows.map((row) => row[9])),
      ]);
      expect(bag(spans)).toEqual(bag(timed(0).map(([id, , from, to]) => [id, from, to])));
    }
  });

  test('grouping by two columns', async () => {
    const rows = randomRows(
      6,
      12000,
      (below) => below(900),
      (below) => `k${below(4)}`,
      (below) => below(5),
    );
    const columns = [column(), column(), column(TEXT), column()];
    const expected = [...groupBy(rows, (row) => `${row[1]} ${row[2]}`).values()].map((members) => {
      const values = members.flatMap((row) => row[3] ?? []);
      return [
        members[0][1],
        members[0][2],
        members.length,
        values.length > 0 ? Math.max(...values) : null,
        new Set(values).size,
      ];
    });
    const grouped = await run({
      kind: 'aggregate',
      input: input(columns, rows, 500),
      keys: [1, 2].map((i) => ({ output: column(columns[i].type), expr: columns[i] })),
      aggregates: [
        aggregateCall('count', []),
        aggregateCall('max', [columns[3]]),
        aggregateCall('count', [columns[3]], { distinct: true }),
      ],
    });
    expect(bag(grouped)).toEqual(bag(expected));
  });
});

test('a statement past its memory limit fails with 53200', async () => {
  const columns = [column(), column()];
  const order = [{ expr: columns[1], descending: false, nullsFirst: false }];
  const plan = {
    kind: 'sort',
    input: input(
      columns,
      randomRows(7, 50000, (below) => below(9)),
    ),
    order,
  };
  await expect(rowsOf(plan, { 'temporal.query_memory': '256kB' })).rejects.toMatchObject({ code: '53200' });
});
