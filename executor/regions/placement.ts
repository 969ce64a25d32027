/** The R*-tree's choices, after Beckmann, Kriegel, Schneider and Seeger: where to descend, what to evict, how to split. */
import type { Measure } from './measure.ts';
import { type Entry, joined, type Region, runningBounds } from './region.ts';

export const MOST_ENTRIES = 48;
export const FEWEST_ENTRIES = 16;
const EVICTED_ENTRIES = Math.round(MOST_ENTRIES * 0.3);
/** Overlap is computed only for this many of the children that would grow least. */
const OVERLAP_CANDIDATES = 6;

function cheapest<T>(items: readonly T[], costsOf: (item: T) => readonly number[]): T {
  let [best, least] = [items[0], costsOf(items[0])];
  for (const item of items.slice(1)) {
    const costs = costsOf(item);
    const decisive = costs.findIndex((cost, i) => cost !== least[i]);
    if (costs[decisive] < least[decisive]) [best, least] = [item, costs];
  }
  return best;
}

/** By growth of overlap just above the leaves, then growth of volume, then volume. */
export function chooseChild(
  children: readonly Entry[],
  entry: Region,
  aboveLeaves: boolean,
  measure: Measure,
): Entry {
  const options = children
    .map((child) => {
      const [grown, volume] = [joined(child, entry), measure.volume(child)];
      return { child, grown, volume, growth: measure.volume(grown) - volume };
    })
    .sort((a, b) => a.growth - b.growth || a.volume - b.volume);
  if (!aboveLeaves || !(options[0].growth > 0)) return options[0].child;
  return cheapest(options.slice(0, OVERLAP_CANDIDATES), ({ child, grown }) => {
    let growth = 0;
    for (const other of children) {
      const overlap = other === child ? 0 : measure.overlap(grown, other);
      if (overlap > 0) growth += overlap - measure.overlap(child, other);
    }
    return [growth];
  }).child;
}

/** Takes out, one by one, the entries whose removal shrinks the bound most. */
export function evict(entries: Entry[], measure: Measure): Entry[] {
  const evicted: Entry[] = [];
  while (evicted.length < EVICTED_ENTRIES) {
    const [before, after] = boundsFromBothEnds(entries);
    const last = entries.length - 1;
    const position = cheapest([...entries.keys()], (i) => {
      const rest = i === 0 ? after[1] : i === last ? before[i - 1] : joined(before[i - 1], after[i + 1]);
      return [measure.volume(rest)];
    });
    evicted.push(...entries.splice(position, 1));
  }
  return evicted.reverse();
}

function boundsFromBothEnds(entries: readonly Entry[]): [Region[], Region[]] {
  return [runningBounds(entries), runningBounds(entries.toReversed()).reverse()];
}

/** Takes the order whose cuts have the least margins, and its cut of least overlap, then least volume. */
export function split(entries: readonly Entry[], measure: Measure): [Entry[], Entry[]] {
  const orders = measure.axes.map((axis) => {
    const sorted = entries.toSorted((a, b) => axis(a) - axis(b));
    const [before, after] = boundsFromBothEnds(sorted);
    const cuts = [];
    for (let at = FEWEST_ENTRIES; at <= sorted.length - FEWEST_ENTRIES; at++) {
      cuts.push({ at, first: before[at - 1], second: after[at] });
    }
    return { sorted, cuts };
  });
  const { sorted, cuts } = cheapest(orders, (order) => [
    order.cuts.reduce((sum, { first, second }) => sum + measure.margin(first) + measure.margin(second), 0),
  ]);
  const { at } = cheapest(cuts, ({ first, second }) => [
    measure.overlap(first, second),
    measure.volume(first) + measure.volume(second),
  ]);
  return [sorted.slice(0, at), sorted.slice(at)];
}

/** Bulk loading leaves room for later entries. */
const PACKED_ENTRIES = Math.round(MOST_ENTRIES * 0.85);
const SAMPLE_SIZE = 64;

/** Groups entries into nodes by halving them, each time on the axis that parts a sample of them best. */
export function* pack(entries: Entry[], measure: Measure): Generator<Entry[]> {
  if (entries.length <= MOST_ENTRIES) return void (yield entries);
  const step = Math.ceil(entries.length / SAMPLE_SIZE);
  const sample = entries.filter((_, i) => i % step === 0);
  const axis = cheapest(measure.axes, (candidate) => {
    const [before, after] = boundsFromBothEnds(sample.toSorted((a, b) => candidate(a) - candidate(b)));
    const middle = sample.length >> 1;
    return [measure.margin(before[middle - 1]) + measure.margin(after[middle])];
  });
  const nodes = Math.ceil(entries.length / PACKED_ENTRIES);
  const size = Math.round((entries.length * (nodes >> 1)) / nodes);
  const keys = new Float64Array(entries.length).map((_, i) => axis(entries[i]));
  const sorted = keys.toSorted();
  const pivot = sorted[size];
  let ties = size - sorted.indexOf(pivot);
  const halves: Entry[][] = [[], []];
  entries.forEach((entry, i) =>
    halves[keys[i] < pivot || (keys[i] === pivot && ties-- > 0) ? 0 : 1].push(entry),
  );
  for (const half of halves) yield* pack(half, measure);
}
