/** Sizes of regions, which guide where entries go. They affect speed only, never what a search finds. */
import { everywhere, intersect, type Region } from './region.ts';

/** The finite extent of the data on one axis. */
export class Extent {
  constructor(
    public least = Infinity,
    public most = -Infinity,
  ) {}

  include(value: number): void {
    if (!Number.isFinite(value)) return;
    this.least = Math.min(this.least, value);
    this.most = Math.max(this.most, value);
  }

  get size(): number {
    return this.most > this.least ? this.most - this.least : 1;
  }

  /** Unbounded counts as a little beyond the data. */
  clamp(value: number): number {
    if (Number.isFinite(value)) return value;
    if (this.least > this.most) return Math.sign(value);
    return value < 0 ? this.least - this.size / 4 : this.most + this.size / 4;
  }
}

/** Growing regions are measured as they will be after this many more changes: the papers' time parameter. */
const CHANGES_AHEAD = 10_000;
/** Gives points and instants a size, as a share of their axis. */
const THICKNESS = 1e-4;

const SHARED = everywhere();

export type Axis = (region: Region) => number;

export class Measure {
  readonly system: Extent;
  readonly valid: Extent;
  readonly x: Extent;
  readonly y: Extent;
  /** The number of versions seen. */
  count: number;
  /** The ways to sort regions for splitting. */
  readonly axes: readonly Axis[] = [
    (region) => region.systemFrom,
    (region) => this.#end(region),
    (region) => this.valid.clamp(region.validFrom),
    (region) => this.#top(region, this.#end(region)),
    (region) => this.#top(region, region.systemFrom) - region.systemFrom,
    (region) => this.x.clamp(region.left) + this.x.clamp(region.right),
    (region) => this.y.clamp(region.bottom) + this.y.clamp(region.top),
  ];

  /** `saved` comes from `save`. */
  constructor(saved: readonly number[] = [0]) {
    this.count = saved[0];
    [this.system, this.valid, this.x, this.y] = [1, 3, 5, 7].map(
      (at) => new Extent(saved[at], saved[at + 1]),
    );
  }

  save(): number[] {
    return [
      this.count,
      ...[this.system, this.valid, this.x, this.y].flatMap(({ least, most }) => [least, most]),
    ];
  }

  include(region: Region): void {
    this.count++;
    this.system.include(region.systemFrom);
    this.system.include(region.systemTo);
    this.valid.include(region.validFrom);
    this.valid.include(Math.min(region.validTo, region.systemFrom + region.reach));
    this.x.include(region.left);
    this.x.include(region.right);
    this.y.include(region.bottom);
    this.y.include(region.top);
  }

  volume(region: Region): number {
    const start = region.systemFrom;
    const end = this.#end(region);
    const floor = this.valid.clamp(region.validFrom);
    const first = this.#top(region, start) - floor;
    const last = this.#top(region, end) - floor;
    const width = share(this.x, region.left, region.right);
    const depth = share(this.y, region.bottom, region.top);
    if (end < start || width < 0 || depth < 0) return 0;
    const height = meanHeight(first, last, end - start) / this.valid.size;
    if (height < 0) return 0;
    return (
      ((end - start) / this.system.size + THICKNESS) *
      (height + THICKNESS) *
      (width + THICKNESS) *
      (depth + THICKNESS)
    );
  }

  overlap(a: Region, b: Region): number {
    return areApart(a, b) ? 0 : this.volume(intersect(SHARED, a, b));
  }

  margin(region: Region): number {
    const end = this.#end(region);
    const height = Math.max(0, this.#top(region, end) - this.valid.clamp(region.validFrom));
    const place = share(this.x, region.left, region.right) + share(this.y, region.bottom, region.top);
    return (end - region.systemFrom) / this.system.size + height / this.valid.size + place;
  }

  #end({ systemTo }: Region): number {
    if (systemTo < Infinity) return systemTo;
    return this.system.most + this.system.size * Math.min(1, CHANGES_AHEAD / this.count);
  }

  #top({ validTo, reach }: Region, instant: number): number {
    return this.valid.clamp(Math.min(validTo, instant + reach));
  }
}

function areApart(a: Region, b: Region): boolean {
  const inTime =
    a.systemFrom > b.systemTo ||
    b.systemFrom > a.systemTo ||
    a.validFrom > b.validTo ||
    b.validFrom > a.validTo;
  return inTime || a.left > b.right || b.left > a.right || a.bottom > b.top || b.bottom > a.top;
}

function share(extent: Extent, low: number, high: number): number {
  return (extent.clamp(high) - extent.clamp(low)) / extent.size;
}

/** Of a shape whose height rises one for one from `first` to `last` and then stays. Negative if it is empty. */
function meanHeight(first: number, last: number, length: number): number {
  if (last <= first || last <= 0 || length <= 0) return last;
  const start = Math.max(first, 0);
  return (((last + start) / 2) * (last - start) + last * Math.max(0, length - (last - first))) / length;
}
