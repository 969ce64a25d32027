/**
 * Every way to run a join, against a model that tests every pair. The inputs are large enough to outgrow the least
 * work_mem and to make a band pay. SEED and ROUNDS widen the search.
 */
import { expect, test } from 'vitest';
import { compareKeys } from '../../common/values.ts';
import { bag, column, input, operator, period, rowsOf } from './plans.ts';

const [SEED, ROUNDS] = [Number(process.env.SEED ?? 1), Number(process.env.ROUNDS ?? 6)];
const HUGE = 2n ** 58n;

function dice(seed) {
  let state = seed * 7919 + 1;
  const roll = (sides) => (state = (state * 48271) % 2147483647) % sides;
  return { roll, pick: (...options) => options[roll(options.length)] };
}

/** Rows are [id, key, second key, value, second value, from, to]. */
function table({ roll }, count, { keys, hotKey, values, instants, longLived, endOfTime }) {
  const orNull = (value) => (roll(20) === 0 ? null : value);
  return Array.from({ length: count }, (_, id) => {
    const [value, from] = [roll(values), roll(instants)];
    const isLong = roll(10_000) < 100 * longLived;
    return [
      id,
      orNull(roll(100) < hotKey ? 2 : roll(keys)),
      orNull(Number(roll(9) === 0)),
      orNull(value),
      orNull(value + roll(4) - 1),
      isLong && roll(9) === 0 ? -Infinity : from,
      !isLong ? from + 1 + roll(3) : roll(2) ? endOfTime(roll) : from + 1 + roll(instants),
    ];
  });
}

const COMPARE = {
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
  '<>': (a, b) => a !== b,
};

/** Each condition is a left position, a symbol and a right position. */
function conditions({ pick }) {
  const [below, above] = [pick('<', '<='), pick('>', '>=')];
  const band = pick(
    [[3, pick(...Object.keys(COMPARE)), 3]],
    [[3, pick(below, above, '<>'), 4]],
    [
      [3, below, 3],
      [4, above, 3],
    ],
    [
      [3, above, 3],
      [3, below, 4],
    ],
  );
  return pick(band, band, [...band, [0, '<>', 0]]);
}

function piecesOf(row, overlaps, covered) {
  const [gaps, spans] = [[], []];
  let reach = row[5];
  for (const [from, to] of overlaps.toSorted((a, b) => compareKeys(a[0], b[0]))) {
    if (from > reach) gaps.push([reach, from]);
    if (from > reach || spans.length === 0) spans.push([from, to]);
    if (to > reach) spans.at(-1)[1] = reach = to;
  }
  if (reach < row[6]) gaps.push([reach, row[6]]);
  return covered ? spans : gaps;
}

const overlap = (a, b) => [a[5] > b[5] ? a[5] : b[5], a[6] < b[6] ? a[6] : b[6]];

/** What one row gives, as its partner's id and a period. */
function expectedOf(type, isSequenced, row, partners) {
  if (!isSequenced) {
    if (type === 'semi' || type === 'anti') return partners.length > 0 === (type === 'semi') ? [[]] : [];
    return partners.length === 0 && type !== 'inner' ? [[null]] : partners.map(([id]) => [id]);
  }
  const overlaps = partners.map((partner) => overlap(row, partner));
  if (type === 'semi' || type === 'anti') return piecesOf(row, overlaps, type === 'semi');
  if (type === 'align')
    return [
      ...new Map(overlaps.map((each) => [each.join(), each])).values(),
      ...piecesOf(row, overlaps, false),
    ];
  if (type === 'normalize') {
    const cuts = [...new Set([row[5], row[6], ...overlaps.flat()])].sort(compareKeys);
    return cuts.slice(1).map((to, i) => [cuts[i], to]);
  }
  const padded = type === 'inner' ? [] : piecesOf(row, overlaps, false).map((piece) => [null, ...piece]);
  return [...partners.map(([id], i) => [id, ...overlaps[i]]), ...padded];
}

function model({ type, isSequenced, keys, tests }, left, right) {
  const matches = (l, r) =>
    (!isSequenced || (l[5] < r[6] && r[5] < l[6])) &&
    keys.every(({ at, nullsMatch }) => l[at] === r[at] && (nullsMatch || l[at] !== null)) &&
    tests.every(([i, symbol, j]) => l[i] !== null && r[j] !== null && COMPARE[symbol](l[i], r[j]));
  const rows = left.flatMap((l) =>
    expectedOf(
      type,
      isSequenced,
      l,
      right.filter((r) => matches(l, r)),
    ).map((rest) => [l[0], ...rest]),
  );
  const unmatched = (type === 'full' ? right : []).flatMap((r) =>
    expectedOf(
      'anti',
      isSequenced,
      r,
      left.filter((l) => matches(l, r)),
    ).map((rest) => [null, r[0], ...rest]),
  );
  return [...rows, ...unmatched];
}

function plan({ type, isSequenced, keys, tests, algorithm }, leftRows, rightRows, batchRows) {
  const byKeys = (a, b) => keys.reduce((order, { at }) => order || compareKeys(a[at], b[at]), 0);
  const [left, right] = [leftRows, rightRows].map((rows) =>
    input(
      Array.from({ length: 7 }, () => column()),
      algorithm === 'merge' ? rows.toSorted(byKeys) : rows,
      batchRows,
    ),
  );
  const periodOf = ({ columns }) => ({ from: columns[5], to: columns[6] });
  const output = period();
  const isAdjust = type === 'align' || type === 'normalize';
  const node = {
    ...(isAdjust ? { kind: 'adjust', method: type } : { kind: 'join', type, lateral: false }),
    left,
    right,
    algorithm,
    keys: keys.map(({ at, nullsMatch }) => ({
      left: left.columns[at],
      right: right.columns[at],
      nullsMatch,
    })),
    conditions: tests.map(([i, symbol, j]) => operator(symbol, left.columns[i], right.columns[j])),
    periods: isSequenced ? { left: periodOf(left), right: periodOf(right), output } : undefined,
  };
  const shown = [
    left.columns[0],
    ...(['inner', 'left', 'full'].includes(type) ? [right.columns[0]] : []),
    ...(isSequenced ? [output.from, output.to] : []),
  ];
  return { kind: 'project', input: node, assignments: shown.map((each) => ({ output: each, expr: each })) };
}

const keysOf = ({ pick }, ...choices) =>
  pick(...choices).map((at) => ({ at, nullsMatch: pick(false, false, true) }));

const JOINS = [
  ...['inner', 'left', 'full', 'semi', 'anti'].map((type) => ({ type, isSequenced: false })),
  ...['inner', 'left', 'full', 'semi', 'anti', 'align', 'normalize'].map((type) => ({
    type,
    isSequenced: true,
  })),
];

async function check(join, left, right, ways, { pick }) {
  const expected = bag(model(join, left, right)).join('\n');
  for (const [algorithm, work_mem] of ways) {
    if (algorithm === 'merge' && join.keys.length === 0) continue;
    const rows = await rowsOf(plan({ ...join, algorithm }, left, right, pick(7, 100, 500)), { work_mem });
    expect(bag(rows).join('\n') === expected, JSON.stringify({ ...join, algorithm, work_mem })).toBe(true);
  }
}

test.each(JOINS)(
  'past work_mem: $type, sequenced: $isSequenced',
  { timeout: ROUNDS * 10_000 },
  async (kind) => {
    for (let round = 0; round < ROUNDS / 6; round++) {
      const random = dice(SEED * 1000 + round * 20 + JOINS.indexOf(kind));
      const { pick } = random;
      const shape = {
        keys: pick(3, 40, 2000),
        hotKey: pick(0, 70),
        values: 1500,
        instants: pick(400, 5000),
        longLived: pick(0, 1),
        endOfTime: pick(
          () => Infinity,
          (roll) => HUGE + BigInt(roll(3)),
        ),
      };
      const [left, right] = [pick(40, 1500, 2500), 2500].map((count) => table(random, count, shape));
      const narrow = [
        [3, '<=', 3],
        [4, '>=', 3],
      ];
      const tests = kind.isSequenced ? pick([], conditions(random)) : narrow;
      const join = { ...kind, keys: keysOf(random, [], [1], [1], [1, 2]), tests };
      const ways = [
        [undefined, '64kB'],
        ['merge', '64kB'],
        ['merge', '1GB'],
      ];
      await check(
        join,
        left,
        right,
        kind.isSequenced ? [...ways, ['time partitions', '64kB']] : ways,
        random,
      );
    }
  },
);

test.each(JOINS)(
  'many overlapping rows: $type, sequenced: $isSequenced',
  { timeout: ROUNDS * 10_000 },
  async (kind) => {
    const hasEnvelope = kind.isSequenced && ['semi', 'anti'].includes(kind.type);
    for (let round = 0; round < ROUNDS * (hasEnvelope ? 5 : 1); round++) {
      const random = dice(SEED * 1000 + round * 20 + JOINS.indexOf(kind));
      const { pick } = random;
      const shape = () => ({
        keys: 3,
        hotKey: 85,
        values: pick(1, 3, 200),
        instants: 30,
        longLived: pick(20, 90, 100),
        endOfTime: () => Infinity,
      });
      const [left, right] = [120, 200].map((count) => table(random, count, shape()));
      // These meet every row and match none, which makes the join turn to its band.
      for (let id = 1000; id < 1030; id++) left.unshift([id, 2, 0, null, null, -Infinity, Infinity]);
      const tests = round === 0 ? [] : conditions(random);
      await check(
        { ...kind, keys: keysOf(random, [], [1]), tests },
        left,
        right,
        [[undefined, '1GB']],
        random,
      );
    }
  },
);

test.each(JOINS.filter(({ isSequenced }) => isSequenced))(
  'many time partitions, with long-lived rows: $type',
  { timeout: ROUNDS * 10_000 },
  async (kind) => {
    const random = dice(SEED * 1000 + JOINS.indexOf(kind));
    const endOfTime = random.pick(
      () => Infinity,
      (roll) => HUGE + BigInt(roll(3)),
    );
    const shape = { keys: 8, hotKey: 0, values: 9, instants: 9000, longLived: 0.1, endOfTime };
    const [left, right] = [0, 1].map(() => table(random, 14_000, shape));
    const join = { ...kind, keys: keysOf(random, [1]), tests: random.pick([], conditions(random)) };
    const inMemory = await rowsOf(plan(join, left, right, 1000));
    const inParts = await rowsOf(plan({ ...join, algorithm: 'time partitions' }, left, right, 1000), {
      work_mem: '64kB',
    });
    const digest = (rows) => rows.map(String).sort().join('\n');
    expect(digest(inParts) === digest(inMemory), JSON.stringify(join)).toBe(true);
  },
);
