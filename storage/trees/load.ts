import { compareKeys, type Key } from '../../common/values.ts';
import { Dictionary, type Batch, type Vector } from '../../common/vector.ts';
import { AT_SLOT, BLOCK_BYTES, BLOCK_ROWS, MemoryBlock, OPEN, type Block } from '../blocks/block.ts';
import { sizeOfVector } from '../blocks/sizes.ts';
import { asNumbers, asValues, constantVector, pick } from '../blocks/vectors.ts';
import { currentOrder } from './keys.ts';
import { Run } from './run.ts';

const ALL_OPEN = new Float64Array(BLOCK_ROWS).fill(OPEN);

/** A batch of new rows as an uncommitted run in memory. */
export function runOfBatch(batch: Batch, keyWidth: number, step: number): Run {
  const order = currentOrder(keyWidth);
  const columns = inKeyOrder(
    batch.columns.map((column) => asNumbers(column) ?? column),
    keyWidth,
  );
  const bytesPerRow = columns.reduce((bytes, column) => bytes + sizeOfVector(column), 0) / batch.length;
  const blockRows = Math.min(BLOCK_ROWS, Math.ceil(BLOCK_BYTES / bytesPerRow));
  const steps = constantVector(step, blockRows);
  const blocks: Block[] = [];
  for (let start = 0; start < batch.length; start += blockRows) {
    const length = Math.min(blockRows, batch.length - start);
    const column = (slot: number): Vector =>
      slot >= 0
        ? slice(columns[slot], start, start + length)
        : slice(slot === AT_SLOT ? steps : ALL_OPEN, 0, length);
    blocks.push(
      new MemoryBlock(length, columns.length, Math.ceil(length * bytesPerRow), order, column).detach(),
    );
  }
  return new Run(blocks, order, batch.length);
}

function inKeyOrder(columns: readonly Vector[], keyWidth: number): readonly Vector[] {
  const comparators = columns.slice(0, keyWidth).map(comparatorFor);
  const compare = (a: number, b: number): number => {
    for (const comparator of comparators) {
      const order = comparator(a, b);
      if (order !== 0) return order;
    }
    return 0;
  };
  const { length } = columns[0];
  let sorted = 1;
  while (sorted < length && compare(sorted - 1, sorted) < 0) sorted++;
  if (sorted === length) return columns;
  const rows = Int32Array.from(Array.from({ length }, (_, index) => index).sort(compare));
  return columns.map((column) => pick(column, rows));
}

function comparatorFor(column: Vector): (a: number, b: number) => number {
  if (column instanceof Float64Array && !column.includes(NaN)) {
    return (a, b) => (column[a] < column[b] ? -1 : column[a] > column[b] ? 1 : 0);
  }
  const keys = asValues(column) as readonly (Key | null)[];
  return (a, b) => compareKeys(keys[a], keys[b]);
}

function slice(vector: Vector, start: number, end: number): Vector {
  if (start === 0 && end === vector.length) return vector;
  if (vector instanceof Float64Array) return vector.subarray(start, end);
  if (vector instanceof Dictionary) return new Dictionary(vector.codes.subarray(start, end), vector.entries);
  return vector.slice(start, end);
}
