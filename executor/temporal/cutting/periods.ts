/** The periods of grouped rows, which either way of cutting takes. */
export interface GroupedPeriods {
  readonly groupCount: number;
  readonly groups: Int32Array;
  readonly from: Float64Array;
  readonly to: Float64Array;
}

/** Row i holds in the cells from `starts[i]` up to, but not including, `ends[i]`. */
export interface Spans {
  readonly cellCount: number;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}

export interface Cut<Instants = Float64Array> extends Spans {
  /** For each cell, its group and its start. */
  readonly groups: Int32Array;
  readonly instants: Instants;
}
