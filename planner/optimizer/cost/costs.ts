export interface Estimate {
  readonly rows: number;
  readonly cost: number;
}

/** Microseconds of the executor's time. Only their ratios matter. */
export const COST = {
  /** Starting an operator, which a lateral join does for every row. */
  start: 2,
  /** Reading a row from column blocks. */
  scanRow: 0.02,
  /** Finding a place in an index, and fetching each row that it names. */
  indexProbe: 5,
  indexRow: 2,
  /** The same through a grtree, whose nodes overlap. */
  regionProbe: 60,
  regionRow: 3,
  /** Testing a condition, or computing or copying a row's columns. */
  row: 0.02,
  hashBuildRow: 0.08,
  hashProbeRow: 0.03,
  compare: 0.02,
  /** Setting up a merge join, and passing a row of either input. */
  mergeStart: 20,
  mergeRow: 0.03,
  /** Writing a row to a temporary file and reading it back. */
  spillRow: 0.2,
  /** Finding out what a materialized view lacks. */
  catchUp: 500,
} as const;

export function sortCost(rows: number, kept = rows): number {
  return rows * Math.log2(Math.max(2, Math.min(rows, kept))) * COST.compare;
}

/** A join builds its table from the right input. `pairs` are those that it tests, and those that it outputs. */
export function joinCost(leftRows: number, rightRows: number, pairs: number): number {
  return COST.start + leftRows * COST.hashProbeRow + rightRows * COST.hashBuildRow + pairs * COST.row;
}

export function mergeCost(rows: number, pairs: number): number {
  return COST.mergeStart + rows * COST.mergeRow + pairs * COST.row;
}

/** What time partitions add to a join: each input is sorted on disk, stored, and read back. */
export function timePartitionsCost(leftRows: number, rightRows: number): number {
  return sortCost(leftRows) + sortCost(rightRows) + 2 * (leftRows + rightRows) * COST.spillRow;
}
