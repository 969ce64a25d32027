/** Each sweep against a model that looks at every elementary period in turn. Cuts must match too. */
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { arrayType, INT8 } from '../../common/types/index.ts';
import { decimalOf } from '../../common/types/scalar/decimal.ts';
import { arrayOf, compareKeys, toInt } from '../../common/values.ts';
import { aggregateCall, bag, column, input, operator, period, rowsOf } from './plans.ts';

const HUGE = 2n ** 58n;
const ORDINARY = [-Infinity, ...Array.from({ length: 30 }, (_, i) => i * 3), Infinity];
const WITH_BIGINTS = [
  -Infinity,
  -HUGE - 1n,
  -HUGE,
  0,
  1,
  5,
  2 ** 53 - 1,
  HUGE,
  HUGE + 1n,
  HUGE + 2n,
  Infinity,
];

/** Rows are [id, key, value, from, to]. */
function tableOver(instants) {
  const row = fc.tuple(
    fc.constantFrom(null, 1, 1, 1, 2, 3),
    fc.constantFrom(null, -1, 0, 1, 2, 3, 7),
    fc.nat(instants.length - 2),
    fc.oneof(fc.nat(1), fc.nat(instants.length)),
  );
  return fc
    .oneof(fc.array(row, { maxLength: 8 }), fc.array(row, { minLength: 30, maxLength: 120 }))
    .map((rows) =>
      rows.map(([key, value, at, length], id) => [
        id,
        key,
        value,
        instants[at],
        instants[Math.min(at + 1 + length, instants.length - 1)],
      ]),
    );
}

const tables = fc
  .constantFrom(ORDINARY, WITH_BIGINTS)
  .chain((instants) => fc.tuple(tableOver(instants), tableOver(instants)));

function source(rows) {
  const [id, key, value, own] = [column(), column(), column(), period()];
  return { id, key, value, period: own, plan: input([id, key, value, own.from, own.to], rows) };
}

function holds(...rest) {
  return fc.assert(fc.asyncProperty(tables, ...rest), { seed: 20260301, numRuns: 60, endOnFailure: true });
}

function segmentsOf(rows, extra = []) {
  const cuts = [...new Set([...rows.flatMap((row) => row.slice(-2)), ...extra])].sort(compareKeys);
  return cuts.slice(1).map((to, i) => [cuts[i], to]);
}

const liveIn = (rows, [from]) => rows.filter((row) => row.at(-2) <= from && from < row.at(-1));
const within = (row, others) =>
  segmentsOf([row, ...others]).filter((segment) => liveIn([row], segment).length > 0);
const overlap = (a, b) => [a[3] > b[3] ? a[3] : b[3], a[4] < b[4] ? a[4] : b[4]];
const groupsOf = (rows, position) => [...new Set(rows.map((row) => row[position]))];

function merged(segments) {
  const result = [];
  for (const [from, to] of segments) {
    if (result.at(-1)?.[1] === from) result.at(-1)[1] = to;
    else result.push([from, to]);
  }
  return result;
}

const piecesOf = (row, partners, covered) =>
  merged(within(row, partners).filter((segment) => liveIn(partners, segment).length > 0 === covered));

const pairingOptions = fc.record({
  keyed: fc.boolean(),
  nullsMatch: fc.boolean(),
  conditional: fc.boolean(),
});

function pairing(leftRows, rightRows, { keyed, nullsMatch, conditional }) {
  const [left, right] = [source(leftRows), source(rightRows)];
  const node = {
    left: left.plan,
    right: right.plan,
    keys: keyed ? [{ left: left.key, right: right.key, nullsMatch }] : [],
    conditions: conditional ? [operator('<', left.value, right.value)] : [],
    periods: { left: left.period, right: right.period, output: period() },
  };
  const matches = (l, r) =>
    (!keyed || (l[1] === r[1] && (nullsMatch || l[1] !== null))) &&
    (!conditional || (l[2] !== null && r[2] !== null && l[2] < r[2])) &&
    overlap(l, r)[0] < overlap(l, r)[1];
  return { node, matches };
}

const NULLS = [null, null, null, null, null];

describe('sequenced joins', () => {
  test.each(['inner', 'left', 'full', 'semi', 'anti'])('%s', (type) =>
    holds(pairingOptions, async ([left, right], options) => {
      const { node, matches } = pairing(left, right, options);
      const expected = left.flatMap((l) => {
        const partners = right.filter((r) => matches(l, r));
        if (type === 'semi' || type === 'anti')
          return piecesOf(l, partners, type === 'semi').map((piece) => [...l, ...piece]);
        const padded =
          type === 'inner' ? [] : piecesOf(l, partners, false).map((piece) => [...l, ...NULLS, ...piece]);
        return [...partners.map((r) => [...l, ...r, ...overlap(l, r)]), ...padded];
      });
      for (const r of type === 'full' ? right : []) {
        const partners = left.filter((l) => matches(l, r));
        expected.push(...piecesOf(r, partners, false).map((piece) => [...NULLS, ...r, ...piece]));
      }
      expect(bag(await rowsOf({ kind: 'join', type, lateral: false, ...node }))).toEqual(bag(expected));
    }),
  );

  test.each(['normalize', 'align'])('%s', (method) =>
    holds(pairingOptions, async ([left, right], options) => {
      const { node, matches } = pairing(left, right, options);
      const expected = left.flatMap((l) => {
        const partners = right.filter((r) => matches(l, r));
        const distinct = new Map(partners.map((r) => [overlap(l, r).join(), overlap(l, r)]));
        const pieces =
          method === 'align' ? [...distinct.values(), ...piecesOf(l, partners, false)] : within(l, partners);
        return pieces.map((piece) => [...l, ...piece]);
      });
      expect(bag(await rowsOf({ kind: 'adjust', method, ...node }))).toEqual(bag(expected));
    }),
  );
});

test('sequenced aggregates', () =>
  holds(fc.boolean(), fc.constantFrom(1n, 2n ** 50n, HUGE), async ([unscaled], grouped, scale) => {
    const rows = unscaled.map((row) => row.with(2, row[2] === null ? null : toInt(BigInt(row[2]) * scale)));
    const { plan, id, key, value, period: own } = source(rows);
    const arrays = { type: arrayType(INT8), order: [{ expr: id, descending: true, nullsFirst: true }] };
    const aggregates = [
      aggregateCall('count', []),
      ...['count', 'sum', 'min', 'max', 'bit_or'].map((name) => aggregateCall(name, [value])),
      aggregateCall('count', [value], { distinct: true }),
      aggregateCall('max', [value], { filter: operator('>', id, key) }),
      aggregateCall('array_agg', [id], arrays),
    ];
    const keys = grouped ? [{ output: column(), expr: key }] : [];
    const summarize = (live) => {
      const valuesOf = (some) => some.flatMap((row) => row[2] ?? []).sort(compareKeys);
      const values = valuesOf(live);
      const fold = (combine) => (values.length > 0 ? toInt(values.map(BigInt).reduce(combine)) : null);
      return [
        live.length,
        values.length,
        values.length > 0 ? decimalOf(fold((a, b) => a + b)) : null,
        values[0] ?? null,
        values.at(-1) ?? null,
        fold((a, b) => a | b),
        new Set(values).size,
        valuesOf(live.filter((row) => row[1] !== null && row[0] > row[1])).at(-1) ?? null,
        live.length > 0 ? arrayOf(live.map((row) => row[0]).reverse()) : null,
      ];
    };
    const expected = (grouped ? groupsOf(rows, 1) : [undefined]).flatMap((group) => {
      const members = rows.filter((row) => !grouped || row[1] === group);
      return segmentsOf(members, grouped ? [] : [-Infinity, Infinity])
        .filter((segment) => !grouped || liveIn(members, segment).length > 0)
        .map((segment) => [...(grouped ? [group] : []), ...summarize(liveIn(members, segment)), ...segment]);
    });
    const sweep = { input: own, output: period() };
    expect(bag(await rowsOf({ kind: 'aggregate', input: plan, keys, aggregates, sweep }))).toEqual(
      bag(expected),
    );
  }));

test.each([
  ['intersect', true, (a, b) => Math.min(a, b)],
  ['intersect', false, (a, b) => Number(a > 0 && b > 0)],
  ['except', true, (a, b) => Math.max(a - b, 0)],
  ['except', false, (a, b) => Number(a > 0 && b === 0)],
])('sequenced %s, all: %s', (name, all, copies) =>
  holds(async (inputs) => {
    const [left, right] = inputs.map(source);
    const expected = groupsOf(inputs[0], 2).flatMap((value) => {
      const [a, b] = inputs.map((rows) => rows.filter((row) => row[2] === value));
      return segmentsOf([...a, ...b]).flatMap((segment) =>
        Array(copies(liveIn(a, segment).length, liveIn(b, segment).length)).fill([value, ...segment]),
      );
    });
    const plan = {
      kind: 'setOperation',
      operator: name,
      all,
      left: { plan: left.plan, columns: [left.value] },
      right: { plan: right.plan, columns: [right.value] },
      columns: [column()],
      periods: { left: left.period, right: right.period, output: period() },
    };
    expect(bag(await rowsOf(plan))).toEqual(bag(expected));
  }),
);

test('coalescing', () =>
  holds(async ([rows]) => {
    const { plan, value, period: own } = source(rows);
    const expected = groupsOf(rows, 2).flatMap((group) => {
      const members = rows.filter((row) => row[2] === group);
      return members.flatMap((_, i) =>
        merged(segmentsOf(members).filter((segment) => liveIn(members, segment).length === i + 1)).flatMap(
          (piece) => Array(i + 1).fill([group, ...piece]),
        ),
      );
    });
    const sweep = { input: own, output: period() };
    expect(bag(await rowsOf({ kind: 'coalesce', input: plan, columns: [value], sweep }))).toEqual(
      bag(expected),
    );
  }));

test('sequenced top', () =>
  holds(
    fc.boolean(),
    fc.boolean(),
    fc.nat(3),
    fc.option(fc.nat(4)),
    async ([rows], partitioned, withTies, offset, count) => {
      const { plan, key, value, period: own } = source(rows);
      const leadersOf = (live) => {
        const sorted = live.toSorted((a, b) => compareKeys(a[2], b[2]));
        const end = offset + (count ?? Infinity);
        return sorted.filter(
          (row, i) => i >= offset && count !== 0 && (i < end || (withTies && row[2] === sorted[end - 1][2])),
        );
      };
      const expected = rows.flatMap((row) => {
        const rivals = rows.filter((other) => !partitioned || other[1] === row[1]);
        const leading = within(row, rivals).filter((segment) =>
          leadersOf(liveIn(rivals, segment)).includes(row),
        );
        return merged(leading).map((piece) => [...row, ...piece]);
      });
      const top = {
        kind: 'top',
        input: plan,
        partition: partitioned ? [key] : [],
        order: [{ expr: value, descending: false, nullsFirst: false }],
        count: { kind: 'constant', type: INT8, value: count },
        offset: { kind: 'constant', type: INT8, value: offset },
        withTies,
        sweep: { input: own, output: period() },
      };
      expect(bag(await rowsOf(top))).toEqual(bag(expected));
    },
  ));

test('a sequenced recursion keeps each value once at each instant', () =>
  holds(async ([rows]) => {
    const { plan, value, period: own } = source(rows);
    const nothing = source([]);
    const branch = (of, columns) => ({ plan: of, columns });
    const found = await rowsOf({
      kind: 'recursion',
      id: 0,
      seed: branch(plan, [value, own.from, own.to]),
      step: branch(nothing.plan, [nothing.value, nothing.period.from, nothing.period.to]),
      columns: [column(), column(), column()],
      distinct: true,
      dimensions: 1,
    });
    expect(found.every(([, from, to]) => from < to)).toBe(true);
    for (const segment of segmentsOf(rows)) {
      const values = liveIn(found, segment).map((row) => row[0]);
      expect(values.sort(compareKeys)).toEqual(groupsOf(liveIn(rows, segment), 2).sort(compareKeys));
    }
  }));

test('a sequenced recursion fills the gaps among thousands of periods', async () => {
  const scattered = Array.from({ length: 3001 }, (_, i) => ((i * 1237) % 3001) * 3).map((at) => [
    0,
    0,
    1,
    at,
    at + 1,
  ]);
  const { plan, value, period: own } = source([...scattered, [0, 0, 1, 100, 7000], [0, 0, 1, -5, 9010]]);
  const nothing = source([]);
  const found = await rowsOf({
    kind: 'recursion',
    id: 0,
    seed: { plan, columns: [value, own.from, own.to] },
    step: { plan: nothing.plan, columns: [nothing.value, nothing.period.from, nothing.period.to] },
    columns: [column(), column(), column()],
    distinct: true,
    dimensions: 1,
  });
  expect(merged(found.map((row) => row.slice(1)).sort(([a], [b]) => a - b))).toEqual([[-5, 9010]]);
});
