import { Aligner, Covered, type Cutter, Normalizer, type Periods, Uncovered } from './cutters.ts';
import type { SummaryKind } from './summaries.ts';

/** What a sequenced join makes of each streamed row's overlaps. */
export interface Method {
  readonly outputsPairs: boolean;
  /** Whether the cutter's pieces get NULLs for the hashed input's columns. */
  readonly pads: boolean;
  readonly cutter?: new (periods: Periods) => Cutter;
  /** All that the cutter needs to know of the partners, when no pairs are output. */
  readonly summary?: SummaryKind;
}

export const METHODS = {
  inner: { outputsPairs: true, pads: false },
  left: { outputsPairs: true, pads: true, cutter: Uncovered },
  unmatched: { outputsPairs: false, pads: true, cutter: Uncovered, summary: 'coverage' },
  semi: { outputsPairs: false, pads: false, cutter: Covered, summary: 'coverage' },
  anti: { outputsPairs: false, pads: false, cutter: Uncovered, summary: 'coverage' },
  align: { outputsPairs: false, pads: false, cutter: Aligner, summary: 'intersections' },
  normalize: { outputsPairs: false, pads: false, cutter: Normalizer, summary: 'segments' },
} satisfies Record<string, Method>;
