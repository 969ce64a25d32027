/** Set algebra on the ranges and multiranges of one subtype. */
import { SqlError } from '../../errors.ts';
import { compareKeys, type Datum, type Key, type Range, type Value } from '../../values.ts';

/** In order, with a gap between neighbours and none empty. */
export type Multirange = readonly Range[];

export const EMPTY_RANGE: Range = {
  empty: true,
  lower: null,
  upper: null,
  lowerInclusive: false,
  upperInclusive: false,
};

/** A cut in the line of values: just before `value`, or just after it. With no value, one of the line's ends. */
interface Cut {
  readonly value: Value;
  readonly isAfter: boolean;
}

function startOf(range: Range): Cut {
  return { value: range.lower, isAfter: range.lower !== null && !range.lowerInclusive };
}

function endOf(range: Range): Cut {
  return { value: range.upper, isAfter: range.upper === null || range.upperInclusive };
}

function rangeBetween(start: Cut, end: Cut): Range {
  return {
    empty: false,
    lower: start.value,
    upper: end.value,
    lowerInclusive: start.value !== null && !start.isAfter,
    upperInclusive: end.value !== null && end.isAfter,
  };
}

export class RangeAlgebra {
  /** A discrete subtype has `successor`, which gives undefined for an infinite value. */
  constructor(
    private readonly key: (value: Datum) => Key,
    private readonly successor?: (value: Datum) => Datum | undefined,
  ) {}

  /** The canonical range with these bounds. */
  make(lower: Value, upper: Value, lowerInclusive: boolean, upperInclusive: boolean): Range {
    if (lower !== null && upper !== null && this.key(lower) > this.key(upper)) {
      throw new SqlError('22000', 'range lower bound must be less than or equal to range upper bound');
    }
    const start = { value: lower, isAfter: lower !== null && !lowerInclusive };
    const end = { value: upper, isAfter: upper === null || upperInclusive };
    if (this.#compare(start, end) >= 0) return EMPTY_RANGE;
    return this.#between(this.#canonical(start), this.#canonical(end));
  }

  containsValue(range: Range, value: Datum): boolean {
    if (range.empty) return false;
    const key = this.key(value);
    const fromLower = range.lower === null ? 1 : compareKeys(key, this.key(range.lower));
    const toUpper = range.upper === null ? 1 : compareKeys(this.key(range.upper), key);
    return fromLower >= (range.lowerInclusive ? 0 : 1) && toUpper >= (range.upperInclusive ? 0 : 1);
  }

  contains(a: Range, b: Range): boolean {
    return b.empty || (this.startsNoEarlier(b, a) && this.endsNoLater(b, a));
  }

  overlaps(a: Range, b: Range): boolean {
    return !a.empty && !b.empty && !this.isBefore(a, b) && !this.isBefore(b, a);
  }

  isBefore(a: Range, b: Range): boolean {
    return !a.empty && !b.empty && this.#compare(endOf(a), startOf(b)) <= 0;
  }

  endsNoLater(a: Range, b: Range): boolean {
    return !a.empty && !b.empty && this.#compare(endOf(a), endOf(b)) <= 0;
  }

  startsNoEarlier(a: Range, b: Range): boolean {
    return !a.empty && !b.empty && this.#compare(startOf(a), startOf(b)) >= 0;
  }

  isAdjacent(a: Range, b: Range): boolean {
    if (a.empty || b.empty) return false;
    return this.#compare(endOf(a), startOf(b)) === 0 || this.#compare(endOf(b), startOf(a)) === 0;
  }

  intersection(a: Range, b: Range): Range {
    if (a.empty || b.empty) return EMPTY_RANGE;
    return this.#between(startOf(this.startsNoEarlier(a, b) ? a : b), endOf(this.endsNoLater(a, b) ? a : b));
  }

  /** The smallest range that contains both. */
  hull(a: Range, b: Range): Range {
    if (a.empty || b.empty) return a.empty ? b : a;
    return rangeBetween(startOf(this.startsNoEarlier(a, b) ? b : a), endOf(this.endsNoLater(a, b) ? b : a));
  }

  /** The union of any ranges. */
  normalize(ranges: readonly Range[]): Multirange {
    const sorted = ranges
      .filter((range) => !range.empty)
      .sort((a, b) => this.#compare(startOf(a), startOf(b)));
    const merged: Range[] = [];
    for (const range of sorted) {
      const last = merged.at(-1);
      if (last && this.#compare(startOf(range), endOf(last)) <= 0)
        merged[merged.length - 1] = this.hull(last, range);
      else merged.push(range);
    }
    return merged;
  }

  intersectAll(a: Multirange, b: Multirange): Multirange {
    const common: Range[] = [];
    for (let i = 0, j = 0; i < a.length && j < b.length;) {
      if (this.overlaps(a[i], b[j])) common.push(this.intersection(a[i], b[j]));
      if (this.endsNoLater(a[i], b[j])) i++;
      else j++;
    }
    return common;
  }

  subtractAll(a: Multirange, b: Multirange): Multirange {
    const ends = [{ value: null, isAfter: false }, ...b.map(endOf)];
    const starts = [...b.map(startOf), { value: null, isAfter: true }];
    const gaps = ends.map((end, index) => this.#between(end, starts[index])).filter((gap) => !gap.empty);
    return this.intersectAll(a, gaps);
  }

  #compare(a: Cut, b: Cut): number {
    if (a.value !== null && b.value !== null) {
      return compareKeys(this.key(a.value), this.key(b.value)) || Number(a.isAfter) - Number(b.isAfter);
    }
    const side = (cut: Cut): number => (cut.value !== null ? 0 : cut.isAfter ? 1 : -1);
    return side(a) - side(b);
  }

  #between(start: Cut, end: Cut): Range {
    return this.#compare(start, end) < 0 ? rangeBetween(start, end) : EMPTY_RANGE;
  }

  #canonical(cut: Cut): Cut {
    const next = cut.isAfter && cut.value !== null ? this.successor?.(cut.value) : undefined;
    return next === undefined ? cut : { value: next, isAfter: false };
  }
}

export function multirangeOf(range: Range): Multirange {
  return range.empty ? [] : [range];
}

/** The smallest range that contains the multirange. */
export function spanOf(ranges: Multirange): Range {
  return ranges.length === 0
    ? EMPTY_RANGE
    : rangeBetween(startOf(ranges[0]), endOf(ranges[ranges.length - 1]));
}
