/** Estimates how many rows overlap each other in a sequenced join, or a window of system time. */
import type { TypeEnvironment } from '../../../common/types/type.ts';
import type { Key } from '../../../common/values.ts';
import type { TreeInfo } from '../../../storage/store.ts';
import type { Expr } from '../../plan/expr.ts';
import type { Period, SystemTime } from '../../plan/plan.ts';
import type { ColumnStatistics } from '../../statistics.ts';
import { GUESS, type Profiles, shareBelow } from './selectivity.ts';

export interface Overlap {
  /** The chance that any two rows overlap. */
  readonly chance: number;
  /** How far the inputs cover the same time: the lesser share of one's rows that meet the other's whole span. */
  readonly coincidence: number;
}

const PROBES = 32;
const LEAST_CHANCE = 0.001;

interface Histograms {
  readonly starts: ColumnStatistics;
  readonly ends: ColumnStatistics;
}

export function periodOverlap(left: Period, right: Period, profiles: Profiles): Overlap {
  const [a, b] = [left, right].map((period): Histograms | undefined => {
    const [starts, ends] = [period.from, period.to].map((end) => profiles.profileOf(end)?.statistics());
    return starts && ends && { starts, ends };
  });
  if (!a || !b) return { chance: GUESS.overlap, coincidence: 0 };
  return {
    chance: Math.max(1 - endsBefore(a, b) - endsBefore(b, a), LEAST_CHANCE),
    coincidence: Math.min(withinSpan(a, b), withinSpan(b, a)),
  };
}

/** The chance that a row of one ends before a row of the other starts. Open ends never do. */
function endsBefore({ ends }: Histograms, { starts }: Histograms): number {
  const step = Math.ceil(starts.histogram.length / PROBES);
  const probes = starts.histogram.filter((_, i) => i % step === step >> 1);
  const total = probes.reduce<number>((sum, start) => sum + shareBelow(ends, start, true), 0);
  return (total / Math.max(probes.length, 1)) * (1 - starts.nullFraction);
}

/** StartBefore(b) - EndBefore(a), where [a, b) runs from the other input's first start to its last end. */
function withinSpan({ starts, ends }: Histograms, other: Histograms): number {
  const limit = ({ nullFraction, histogram }: ColumnStatistics, at: number): Key | undefined =>
    nullFraction > 0 ? undefined : histogram.at(at);
  const [first, last] = [limit(other.starts, 0), limit(other.ends, -1)];
  const started = last === undefined ? 1 : shareBelow(starts, last, false) + starts.nullFraction;
  return Math.max(started - (first === undefined ? 0 : shareBelow(ends, first, true)), 0);
}

/**
 * The share of the pairs with equal keys that overlap. `values` has each key column's number of values on the left and
 * on the right. A key's a and b versions are seldom independent: they follow each other through the same stretch of
 * time, and so make between max(a, b) and a + b - 1 pairs. Slivinskas, Jensen and Snodgrass take 80% of the way.
 */
export function sequencedShare(
  { chance, coincidence }: Overlap,
  leftRows: number,
  rightRows: number,
  values: readonly (readonly number[])[],
): number {
  const [a, b] = [leftRows, rightRows].map((rows, side) =>
    Math.max(
      values.reduce((versions, counts) => versions / counts[side], rows),
      1,
    ),
  );
  const [least, most] = [Math.max(a, b), a + b - 1];
  return Math.max(chance, (coincidence * (least + 0.8 * (most - least))) / (a * b));
}

/**
 * The share of a table's versions within a window of system time: a timeslice, and the versions that began within the
 * window. No sample has the stamps, so changes are taken to be spread evenly from the first one until now.
 */
export function versionsShare(
  time: SystemTime | undefined,
  tree: TreeInfo,
  session: TypeEnvironment,
): number {
  if (!time || time.form === 'all' || time.form === 'as of' || tree.estimatedArchivedRows === 0) return 1;
  const [first, now] = [tree.earliestClosed, session.transactionStart()];
  if (!(first < now) || first === -Infinity) return 1;
  const elapsed = (bound: Expr, unknown: number): number =>
    bound.kind === 'constant' && bound.value !== null
      ? Math.min(Math.max((Number(bound.value) - first) / (now - first), 0), 1)
      : unknown;
  const changes = tree.estimatedArchivedRows * Math.max(elapsed(time.to, 1) - elapsed(time.from, 0), 0);
  return (tree.estimatedRows + changes) / (tree.estimatedRows + tree.estimatedArchivedRows);
}
