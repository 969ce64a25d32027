import type { Batch } from '../../common/vector.ts';
import type { Expr } from '../../planner/plan/expr.ts';
import type { Version } from '../../storage/store.ts';
import type { Run } from '../operator.ts';
import type { Reading } from './system-time.ts';

/** A way to find a table's versions through an index. It may find more than the scan's filter passes. */
export interface AccessMethod {
  /** What `versions` needs the values of. */
  readonly exprs: readonly Expr[];
  /** Whether the index can answer for this view and window. If not, the table's blocks are read. */
  covers(run: Run, reading: Reading): boolean;
  /** `values` is one row of `exprs`. Undefined if, for these values, the blocks are better read after all. */
  versions(reading: Reading, values: Batch, run: Run): Iterable<Version> | undefined;
}
