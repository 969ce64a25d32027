/** The values of window functions. */
import { SqlError, unsupported } from '../../common/errors.ts';
import type { Value } from '../../common/values.ts';
import { valueAt, type Vector } from '../../common/vector.ts';
import type { Frames, WindowRows } from './window-frames.ts';

/** Called for each row in turn. */
export type WindowFunction = (row: number) => Value;

export const READS_FRAME: ReadonlySet<string> = new Set(['first_value', 'last_value', 'nth_value']);

export function rankingFunction(name: string, window: WindowRows, args: readonly Vector[]): WindowFunction {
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
    case 'lag':
    case 'lead':
      return (row) => {
        const offset = args.length > 1 ? (valueAt(args[1], row) as number | null) : 1;
        if (offset === null) return null;
        const other = name === 'lag' ? row - offset : row + offset;
        if (other >= partitions.start(row) && other < partitions.end(row)) return valueAt(args[0], other);
        return args.length > 2 ? valueAt(args[2], row) : null;
      };
    default:
      throw unsupported(`window function ${name}`);
  }
}

/** The first buckets take the remainder, a row each. */
function ntile(buckets: number | null, position: number, size: number): Value {
  if (buckets === null) return null;
  if (buckets <= 0) throw new SqlError('22014', 'argument of ntile must be greater than zero');
  const small = Math.floor(size / buckets);
  const inLarge = (size % buckets) * (small + 1);
  if (position < inLarge) return Math.floor(position / (small + 1)) + 1;
  return (size % buckets) + Math.floor((position - inLarge) / small) + 1;
}

export function frameValueFunction(
  name: string,
  parts: readonly Frames[],
  args: readonly Vector[],
): WindowFunction {
  if (name === 'last_value') {
    return (row) => {
      const last = parts.findLast(({ starts, ends }) => starts[row] < ends[row]);
      return last ? valueAt(args[0], last.ends[row] - 1) : null;
    };
  }
  return (row) => {
    let nth = name === 'nth_value' ? (valueAt(args[1], row) as number | null) : 1;
    if (nth === null) return null;
    if (nth <= 0) throw new SqlError('22016', 'argument of nth_value must be greater than zero');
    for (const { starts, ends } of parts) {
      if (nth <= ends[row] - starts[row]) return valueAt(args[0], starts[row] + nth - 1);
      nth -= ends[row] - starts[row];
    }
    return null;
  };
}
