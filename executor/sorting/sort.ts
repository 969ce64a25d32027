/** Stable sorts that give an order of row numbers. */
import type { Pacer, Task } from '../../common/task.ts';
import type { Key } from '../../common/values.ts';
import { type Batch, Dictionary, valueAt, type Vector } from '../../common/vector.ts';
import { ASCENDING, compareRows, type Direction } from './compare.ts';
import { gatherPaced, sequencePaced } from '../vectors/paced-gather.ts';
import { paced } from '../vectors/pacing.ts';
import type { PlainKeys } from './radix-words.ts';
import { radixSort } from './radix.ts';
import { sequence, valuesOf } from '../vectors/reshape.ts';

const RADIX_THRESHOLD = 64;
const COMPARISONS_PER_LOOK = 8192;

/** `keys` holds Keys, one column for each direction. */
export function* sortRows(pacer: Pacer, keys: Batch, directions: readonly Direction[]): Task<Int32Array> {
  if (keys.length < RADIX_THRESHOLD)
    return sequence(keys.length).sort((i, j) => compareRows(keys, i, keys, j, directions) || i - j);
  const order = yield* sequencePaced(pacer, keys.length);
  if (yield* isSorted(pacer, keys, directions)) return order;
  const columns: PlainKeys[][] = [];
  for (const position of directions.keys()) columns.push(yield* plainKeys(pacer, keys.columns[position]));
  const plainDirections = columns.flatMap((parts, position) => parts.map(() => directions[position]));
  yield* radixSort(pacer, order, columns.flat(), plainDirections);
  return order;
}

export function sortDistinct(pacer: Pacer, keys: Vector): Task<Int32Array> {
  return sortRows(pacer, { length: keys.length, columns: [keys] }, [ASCENDING]);
}

/** Reorders rows by a column of numbers, with NaN for NULL, keeping the present order among equals. */
export function* sortByNumbers(
  pacer: Pacer,
  rows: Int32Array,
  numbers: Float64Array,
  direction: Direction,
): Task<Int32Array> {
  const order = rows.slice();
  yield* radixSort(pacer, order, [numbers], [direction]);
  return order;
}

/** Rows often arrive in order already. If they do not, this soon finds out. */
function* isSorted(pacer: Pacer, keys: Batch, directions: readonly Direction[]): Task<boolean> {
  for (let row = 1; row < keys.length; row++) {
    if (compareRows(keys, row - 1, keys, row, directions) > 0) return false;
    if (row % COMPARISONS_PER_LOOK === 0 && pacer.due()) yield* pacer.pause();
  }
  return true;
}

/** Columns that, taken in turn, order as the keys do. */
function* plainKeys(pacer: Pacer, keys: Vector): Task<PlainKeys[]> {
  if (keys instanceof Float64Array) return [keys];
  if (keys instanceof Dictionary && keys.entries.length < keys.length / 2)
    return [yield* rankCodes(pacer, keys)];
  const values = valuesOf(keys) as readonly (Key | null)[];
  if (typeof values.find((value) => value !== null) === 'string')
    return [values as readonly (string | null)[]];
  const rounded = new Float64Array(values.length);
  let rests: (Key | null)[] | undefined;
  yield* paced(pacer, values.length, (start, end) => {
    for (let i = start; i < end; i++) {
      const value = values[i];
      rounded[i] = value === null ? NaN : Number(value);
      if (typeof value !== 'bigint') continue;
      if (!Number.isFinite(rounded[i])) rounded[i] = Math.sign(rounded[i]) * Number.MAX_VALUE;
      const rest = value - BigInt(rounded[i]);
      if (rest !== 0n) (rests ??= new Array<Key>(values.length).fill(0))[i] = rest;
    }
  });
  return rests ? [rounded, ...(yield* plainKeys(pacer, rests))] : [rounded];
}

/** Each row's rank among the entries, which may repeat, or NaN for NULL. */
function* rankCodes(pacer: Pacer, { codes, entries }: Dictionary): Task<Float64Array> {
  const order = yield* sortDistinct(pacer, entries);
  const changes = yield* markChanges(pacer, [entries], order);
  const entryRanks = new Float64Array(entries.length);
  for (let i = 0, rank = 0; i < order.length; i++) {
    rank += changes[i];
    entryRanks[order[i]] = entries[order[i]] === null ? NaN : rank;
  }
  return yield* gatherPaced(pacer, entryRanks, codes);
}

export function renumber(ids: Int32Array, numbers: Int32Array, start: number, end: number): void {
  for (let i = start; i < end; i++) if (ids[i] >= 0) ids[i] = numbers[ids[i]];
}

export function invert(order: Int32Array): Int32Array {
  const positions = new Int32Array(order.length);
  for (let i = 0; i < order.length; i++) positions[order[i]] = i;
  return positions;
}

/** Marks each position in `order` whose keys differ from the previous one's. The first is always marked. */
export function* markChanges(pacer: Pacer, keys: readonly Vector[], order: Int32Array): Task<Uint8Array> {
  const changes = new Uint8Array(order.length);
  changes[0] = 1;
  for (const column of keys) {
    yield* paced(pacer, order.length, (start, end) => {
      if (column instanceof Float64Array) markNumberChanges(column, order, changes, start || 1, end);
      else markValueChanges(column, order, changes, start || 1, end);
    });
  }
  return changes;
}

function markNumberChanges(
  keys: Float64Array,
  order: Int32Array,
  changes: Uint8Array,
  start: number,
  end: number,
): void {
  for (let i = start; i < end; i++) {
    const a = keys[order[i - 1]];
    const b = keys[order[i]];
    if (a !== b && !(Number.isNaN(a) && Number.isNaN(b))) changes[i] = 1;
  }
}

function markValueChanges(
  keys: Vector,
  order: Int32Array,
  changes: Uint8Array,
  start: number,
  end: number,
): void {
  for (let i = start; i < end; i++)
    if (valueAt(keys, order[i]) !== valueAt(keys, order[i - 1])) changes[i] = 1;
}
