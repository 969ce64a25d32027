import type { Key } from '../common/values.ts';
import type { ColumnNumber } from '../storage/schema/objects.ts';

/** What a sample of a table's current rows says about one column. */
export interface ColumnStatistics {
  readonly nullFraction: number;
  /** Distinct values as a share of the table's rows, NULL not counted. */
  readonly distinctFraction: number;
  /** The sampled keys in order, without NULLs: a histogram whose buckets each hold one of them. */
  readonly histogram: readonly Key[];
}

export interface TableStatistics {
  /** Undefined for a type without order, and when there was nothing to sample. */
  column(number: ColumnNumber): ColumnStatistics | undefined;
}
