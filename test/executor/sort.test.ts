/** The radix sort against JavaScript's own stable sort, on keys of every kind and spread. */
import { expect, test } from 'vitest';
import { Pacer, runTask } from '../../common/task.ts';
import { Dictionary, valueAt } from '../../common/vector.ts';
import { sortRows } from '../../executor/sorting/sort.ts';

let state = 20_261_220;
const roll = (limit) => (state = (state * 48271) % 2147483647) % limit;
const pick = (choices) => choices[roll(choices.length)];
const word = (alphabet, length) => Array.from({ length }, () => pick(alphabet)).join('');

const NUMBERS = [
  () => roll(3),
  () => roll(100_000) - 50_000,
  () => roll(50) * 2 ** 40 + roll(3),
  () => (roll(2000) - 1000) / 7,
  () => pick([-1, 1]) * 2 ** (roll(2090) - 1070),
  () => pick([-Infinity, Infinity, 0, 5e-324, 1e-323, Number.MAX_VALUE, -Number.MAX_VALUE]),
];
const OTHERS = [
  () => roll(2) === 0,
  () => pick([roll(9), 2n ** 62n + BigInt(roll(5000)), -(2n ** 62n) - BigInt(roll(5000))]),
  () => pick([Infinity, 2n ** 1024n, Number.MAX_VALUE, 2n ** 200n + 2n ** 100n + BigInt(roll(9))]),
  () => word(['a', 'b'], roll(20)),
  () => word(['\0', '\x01', 'é', '\uffff'], roll(6)),
  () => 'a long beginning that all share/' + word([...'0123456789'], roll(4)),
];

function column(length) {
  const draw = pick([...NUMBERS, ...OTHERS]);
  const nullShare = pick([0, 0, 10, 100]);
  const value = () => (roll(100) < nullShare ? null : draw());
  const values = (count) => Array.from({ length: count }, value);
  if (roll(4) === 0) {
    const entries = values(1 + roll(length));
    return new Dictionary(
      Int32Array.from({ length }, () => roll(entries.length)),
      entries,
    );
  }
  return NUMBERS.includes(draw) && roll(4) > 0
    ? Float64Array.from(values(length), (each) => each ?? NaN)
    : values(length);
}

function compare(a, b, { descending, nullsFirst }) {
  if (a === null || b === null) return (Number(a === null) - Number(b === null)) * (nullsFirst ? -1 : 1);
  return (Number(a > b) - Number(a < b)) * (descending ? -1 : 1);
}

test('rows come out in order, and equal ones as they went in', async () => {
  for (let round = 0; round < 400; round++) {
    const length = round % 50 === 0 ? 20_000 : 1 + roll(600);
    const columns = Array.from({ length: 1 + roll(3) }, () => column(length));
    const directions = columns.map(() => ({ descending: roll(2) === 0, nullsFirst: roll(2) === 0 }));
    const expected = Array.from({ length }, (_, row) => row).sort((i, j) =>
      columns.reduce(
        (order, keys, at) => order || compare(valueAt(keys, i), valueAt(keys, j), directions[at]),
        0,
      ),
    );
    const actual = await runTask(sortRows(new Pacer(), { length, columns }, directions));
    expect(actual.join(), `round ${round}`).toBe(expected.join());
  }
});
