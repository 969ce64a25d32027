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
  /** Finding out what a materialized view lacks. */
  catchUp: 500,
} as const;

export function sortCost(rows: number, kept = rows): number {
  return rows * Math.log2(Math.max(2, Math.min(rows, kept))) * COST.compare;
}

/** A join builds its table from the right input. Without keys it tests every pair. */
export function joinCost(leftRows: number, rightRows: number, outputRows: number, hasKeys: boolean): number {
  const pairs = hasKeys ? outputRows : leftRows * rightRows + outputRows;
  return COST.start + leftRows * COST.hashProbeRow + rightRows * COST.hashBuildRow + pairs * COST.row;
}
