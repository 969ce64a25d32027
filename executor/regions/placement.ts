/** The R*-tree's choices, after Beckmann, Kriegel, Schneider and Seeger: where to descend, what to evict, how to split. */
import type { Axis, Measure } from './measure.ts';
import { encloses, type Entry, everywhere, join, type Region } from './region.ts';

export const MOST_ENTRIES = 48;
export const FEWEST_ENTRIES = 16;
const EVICTED_ENTRIES = Math.round(MOST_ENTRIES * 0.3);
/** Overlap is computed only for this many of the children that would grow least. */
const OVERLAP_CANDIDATES = 6;

const GROWN = everywhere();
/** For `boundFromBothEnds`. */
const [BEFORE, AFTER]: Region[][] = [[], []];

/** The position of the least cost, the first among equals. */
function cheapest(count: number, costOf: (position: number) => number): number {
  let best = 0;
  let least = Infinity;
  for (let position = 0; position < count; position++) {
    const cost = costOf(position);
    if (cost >= least) continue;
    best = position;
    least = cost;
  }
  return best;
}

interface Option {
  readonly child: Entry;
  readonly volume: number;
  readonly growth: number;
}

/** By growth of overlap just above the leaves, then growth of volume, then volume. */
export function chooseChild(
  children: readonly Entry[],
  entry: Region,
  aboveLeaves: boolean,
  measure: Measure,
): Entry {
  const enclosing = children.filter((child) => encloses(child, entry));
  if (enclosing.length > 0) return enclosing[cheapest(enclosing.length, (i) => measure.volume(enclosing[i]))];
  const options = leastGrowing(children, entry, aboveLeaves ? OVERLAP_CANDIDATES : 1, measure);
  if (options.length === 1 || !(options[0].growth > 0)) return options[0].child;
  const overlapGrowth = (position: number): number => {
    const { child } = options[position];
    const grown = join(GROWN, child, entry);
    let growth = 0;
    for (const other of children) {
      const overlap = other === child ? 0 : measure.overlap(grown, other);
      if (overlap > 0) growth += overlap - measure.overlap(child, other);
    }
    return growth;
  };
  return options[cheapest(options.length, overlapGrowth)].child;
}

/** Best first. */
function leastGrowing(children: readonly Entry[], entry: Region, count: number, measure: Measure): Option[] {
  const options: Option[] = [];
  for (const child of children) {
    const volume = measure.volume(child);
    const growth = measure.volume(join(GROWN, child, entry)) - volume;
    let at = options.length;
    while (at > 0 && (growth - options[at - 1].growth || volume - options[at - 1].volume) < 0) at--;
    if (at === count) continue;
    options.splice(at, 0, { child, volume, growth });
    if (options.length > count) options.pop();
  }
  return options;
}

/** Takes out, one by one, the entries whose removal shrinks the bound most. */
export function evict(entries: Entry[], measure: Measure): Entry[] {
  const evicted: Entry[] = [];
  while (evicted.length < EVICTED_ENTRIES) {
    boundFromBothEnds(entries);
    const last = entries.length - 1;
    const position = cheapest(entries.length, (i) =>
      measure.volume(
        i === 0 ? AFTER[1] : i === last ? BEFORE[i - 1] : join(GROWN, BEFORE[i - 1], AFTER[i + 1]),
      ),
    );
    evicted.push(...entries.splice(position, 1));
  }
  return evicted.reverse();
}

/** Until the next call, `BEFORE[i]` bounds the entries up to the ith, and `AFTER[i]` those from it on. */
function boundFromBothEnds(entries: readonly Entry[]): void {
  while (BEFORE.length < entries.length) for (const bounds of [BEFORE, AFTER]) bounds.push(everywhere());
  const last = entries.length - 1;
  for (let i = 0; i <= last; i++) join(BEFORE[i], entries[i], i > 0 ? BEFORE[i - 1] : entries[i]);
  for (let i = last; i >= 0; i--) join(AFTER[i], entries[i], i < last ? AFTER[i + 1] : entries[i]);
}

/** The margins of the two sides, added over the cuts of the sorted entries from `first` to `last`. */
function marginsOfCuts(sorted: readonly Entry[], first: number, last: number, measure: Measure): number {
  boundFromBothEnds(sorted);
  let sum = 0;
  for (let at = first; at <= last; at++) sum += measure.margin(BEFORE[at - 1]) + measure.margin(AFTER[at]);
  return sum;
}

function sortedBy(entries: readonly Entry[], axis: Axis): Entry[] {
  const keys = entries.map(axis);
  return [...keys.keys()].sort((a, b) => keys[a] - keys[b]).map((position) => entries[position]);
}

/** Takes the order whose cuts have the least margins, and its cut of least overlap, then least volume. */
export function split(entries: readonly Entry[], measure: Measure): [Entry[], Entry[]] {
  const [first, last] = [FEWEST_ENTRIES, entries.length - FEWEST_ENTRIES];
  const orders = measure.axes.map((axis) => sortedBy(entries, axis));
  const sorted = orders[cheapest(orders.length, (i) => marginsOfCuts(orders[i], first, last, measure))];
  boundFromBothEnds(sorted);
  const cuts = Array.from({ length: last - first + 1 }, (_, i) => {
    const [lower, upper] = [BEFORE[first + i - 1], AFTER[first + i]];
    return {
      at: first + i,
      overlap: measure.overlap(lower, upper),
      volume: measure.volume(lower) + measure.volume(upper),
    };
  });
  const [{ at }] = cuts.sort((a, b) => a.overlap - b.overlap || a.volume - b.volume);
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
  const { axes } = measure;
  const middle = sample.length >> 1;
  const axis =
    axes[cheapest(axes.length, (i) => marginsOfCuts(sortedBy(sample, axes[i]), middle, middle, measure))];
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
