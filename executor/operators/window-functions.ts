/** The values of window functions. */
import { SqlError, unsupported } from '../../common/errors.ts';
import type { Pacer, Task } from '../../common/task.ts';
import { valueAt, type Vector } from '../../common/vector.ts';
import { gatherPaddedPaced } from '../vectors/paced-gather.ts';
import { paced } from '../vectors/pacing.ts';
import { concat } from '../vectors/reshape.ts';
import type { Frames, WindowRows } from './window-frames.ts';

export const READS_FRAME: ReadonlySet<string> = new Set(['first_value', 'last_value', 'nth_value']);
export const READS_PEERS: ReadonlySet<string> = new Set(['rank', 'dense_rank', 'percent_rank', 'cume_dist']);

interface Call {
  readonly window: WindowRows;
  /** The parts of the frames, for a function that reads them. */
  readonly frames: readonly Frames[];
  readonly args: readonly Vector[];
}

/** Gives a row's result: for a ranking a number, and otherwise a row whose value to take. */
type RowFunction = (row: number) => number;

const NO_ROW = -1;

export function* windowValues(pacer: Pacer, name: string, { window, frames, args }: Call): Task<Vector> {
  const { length } = window.rows;
  if (READS_FRAME.has(name)) return yield* pick(pacer, args[0], frameRow(name, frames, args), length);
  if (name === 'lag' || name === 'lead') {
    const values = args.length > 2 ? concat([args[0], args[2]]) : args[0];
    return yield* pick(pacer, values, shiftedRow(name === 'lag' ? -1 : 1, window, args), length);
  }
  const [rankOf, ranks] = [ranking(name, window, args), new Float64Array(length)];
  yield* paced(pacer, length, (start, end) => {
    for (let row = start; row < end; row++) ranks[row] = rankOf(row);
  });
  return ranks;
}

function* pick(pacer: Pacer, values: Vector, rowOf: RowFunction, length: number): Task<Vector> {
  const rows = new Int32Array(length);
  yield* paced(pacer, length, (start, end) => {
    for (let row = start; row < end; row++) rows[row] = rowOf(row);
  });
  return yield* gatherPaddedPaced(pacer, values, rows);
}

/** The defaults, if there are any, follow the values. */
function shiftedRow(
  direction: number,
  { partitions, rows }: WindowRows,
  args: readonly Vector[],
): RowFunction {
  return (row) => {
    const offset = args.length > 1 ? (valueAt(args[1], row) as number | null) : 1;
    if (offset === null) return NO_ROW;
    const other = row + direction * offset;
    if (other >= partitions.start(row) && other < partitions.end(row)) return other;
    return args.length > 2 ? rows.length + row : NO_ROW;
  };
}

function ranking(name: string, window: WindowRows, args: readonly Vector[]): RowFunction {
  const { partitions, peers } = window;
  const size = (row: number): number => partitions.end(row) - partitions.start(row);
  switch (name) {
    case 'row_number':
      return (row) => row - partitions.start(row) + 1;
    case 'rank':
      return (row) => peers.start(row) - partitions.start(row) + 1;
    case 'dense_rank':
      return (row) => peers.of[row] - peers.of[partitions.start(row)] + 1;
    case 'percent_rank':
      return (row) => (peers.start(row) - partitions.start(row)) / Math.max(size(row) - 1, 1);
    case 'cume_dist':
      return (row) => (peers.end(row) - partitions.start(row)) / size(row);
    case 'ntile':
      return (row) =>
        ntile(
          valueAt(args[0], partitions.start(row)) as number | null,
          row - partitions.start(row),
          size(row),
        );
    default:
      throw unsupported(`window function ${name}`);
  }
}

/** The first buckets take the remainder, a row each. */
function ntile(buckets: number | null, position: number, size: number): number {
  if (buckets === null) return NaN;
  if (buckets <= 0) throw new SqlError('22014', 'argument of ntile must be greater than zero');
  const small = Math.floor(size / buckets);
  const inLarge = (size % buckets) * (small + 1);
  if (position < inLarge) return Math.floor(position / (small + 1)) + 1;
  return (size % buckets) + Math.floor((position - inLarge) / small) + 1;
}

function frameRow(name: string, parts: readonly Frames[], args: readonly Vector[]): RowFunction {
  if (name === 'last_value') {
    return (row) => {
      const last = parts.findLast(({ starts, ends }) => starts[row] < ends[row]);
      return last ? last.ends[row] - 1 : NO_ROW;
    };
  }
  return (row) => {
    let nth = name === 'nth_value' ? (valueAt(args[1], row) as number | null) : 1;
    if (nth === null) return NO_ROW;
    if (nth <= 0) throw new SqlError('22016', 'argument of nth_value must be greater than zero');
    for (const { starts, ends } of parts) {
      if (nth <= ends[row] - starts[row]) return starts[row] + nth - 1;
      nth -= ends[row] - starts[row];
    }
    return NO_ROW;
  };
}
