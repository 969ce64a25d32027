/**
 * The shapes that a grtree holds, after Šaltenis and Jensen, "R-Tree Based Indexing of General Spatio-Temporal Data".
 * A region is the points (t, v, x, y) of a box whose valid time v is also at most `t + reach`:
 *
 *     v ^      ______ validTo
 *       |    /       |
 *       |  /         |      The diagonal is `reach`. With `systemTo` infinite, the region grows as
 *       | |__________|      time passes, and so does every bound around it, without being rewritten.
 *       +---------------> t
 *
 * The paper's entry has either the diagonal or the top. Keeping both makes each bound the tighter of its two choices.
 * All ends are inclusive, so rounding to doubles loses no match.
 */
export interface Region {
  systemFrom: number;
  systemTo: number;
  validFrom: number;
  validTo: number;
  reach: number;
  left: number;
  right: number;
  bottom: number;
  top: number;
  /** Which of its upper ends depend on a stamp that is still to be chosen: `SYSTEM_END`, `VALID_END`, both or 0. */
  unstamped: number;
}

export const SYSTEM_END = 1;
export const VALID_END = 2;

/**
 * A commit places its entries before it is stamped, as if at the earliest stamp that it could get. Their starts may
 * stay that early, since a region need only enclose its version. This moves their ends once the stamp is known.
 */
export function delay(region: Region, micros: number): void {
  if (region.unstamped & SYSTEM_END) region.systemTo += micros;
  if (region.unstamped & VALID_END) region.validTo += micros;
  region.unstamped = 0;
}

/** In a leaf, `id` is a row id, and the region encloses one version of that row. Above, `id` is the child node's. */
export interface Entry extends Region {
  id: number;
}

/** What a search overlaps. Its `reach` is the system instant at which moving ends are read. */
export type Window = Readonly<Region>;

export function everywhere(id = 0): Entry {
  return {
    systemFrom: -Infinity,
    systemTo: Infinity,
    validFrom: -Infinity,
    validTo: Infinity,
    reach: Infinity,
    left: -Infinity,
    right: Infinity,
    bottom: -Infinity,
    top: Infinity,
    unstamped: 0,
    id,
  };
}

/** Past this, sums of instants are no longer exact. */
const LONGEST_REACH = 2 ** 52;

/** Lowers the top and the diagonal to where they touch the region. */
export function tighten<R extends Region>(region: R): R {
  region.validTo = Math.min(region.validTo, region.systemTo + region.reach);
  const reach = Math.min(region.reach, region.validTo - region.systemFrom);
  region.reach = reach < LONGEST_REACH ? Math.max(reach, -LONGEST_REACH) : Infinity;
  return region;
}

export function meets(region: Region, window: Window): boolean {
  return (
    region.systemFrom <= window.systemTo &&
    region.systemTo >= window.systemFrom &&
    region.validFrom <= window.validTo &&
    region.validTo >= window.validFrom &&
    Math.min(region.systemTo, window.reach) + region.reach >= window.validFrom &&
    region.left <= window.right &&
    region.right >= window.left &&
    region.bottom <= window.top &&
    region.top >= window.bottom
  );
}

export function encloses(outer: Region, inner: Region): boolean {
  return (
    outer.systemFrom <= inner.systemFrom &&
    outer.systemTo >= inner.systemTo &&
    outer.validFrom <= inner.validFrom &&
    outer.validTo >= inner.validTo &&
    outer.reach >= inner.reach &&
    outer.left <= inner.left &&
    outer.right >= inner.right &&
    outer.bottom <= inner.bottom &&
    outer.top >= inner.top
  );
}

/** Makes `into` the bound of two regions. Placing an entry weighs hundreds of these, so they reuse one object. */
export function join<R extends Region>(into: R, a: Region, b: Region): R {
  into.systemFrom = Math.min(a.systemFrom, b.systemFrom);
  into.systemTo = Math.max(a.systemTo, b.systemTo);
  into.validFrom = Math.min(a.validFrom, b.validFrom);
  into.validTo = Math.max(a.validTo, b.validTo);
  into.reach = Math.max(a.reach, b.reach);
  into.left = Math.min(a.left, b.left);
  into.right = Math.max(a.right, b.right);
  into.bottom = Math.min(a.bottom, b.bottom);
  into.top = Math.max(a.top, b.top);
  into.unstamped = a.unstamped | b.unstamped;
  return into;
}

/** Makes `into` what two regions share. */
export function intersect(into: Region, a: Region, b: Region): Region {
  into.systemFrom = Math.max(a.systemFrom, b.systemFrom);
  into.systemTo = Math.min(a.systemTo, b.systemTo);
  into.validFrom = Math.max(a.validFrom, b.validFrom);
  into.validTo = Math.min(a.validTo, b.validTo);
  into.reach = Math.min(a.reach, b.reach);
  into.left = Math.max(a.left, b.left);
  into.right = Math.min(a.right, b.right);
  into.bottom = Math.max(a.bottom, b.bottom);
  into.top = Math.min(a.top, b.top);
  return into;
}

export function boundOf(regions: readonly Region[], id = 0): Entry {
  const bound = join(everywhere(id), regions[0], regions[0]);
  for (let i = 1; i < regions.length; i++) join(bound, bound, regions[i]);
  return bound;
}
