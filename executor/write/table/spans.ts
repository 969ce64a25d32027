import type { Key } from '../../../common/values.ts';

/** A half-open stretch of an ordered domain. Instants are their own keys, and unbounded is ±Infinity. */
export interface Span {
  readonly from: Key;
  readonly to: Key;
}

export const ALL_TIME: Span = { from: -Infinity, to: Infinity };

export function isEmpty(span: Span): boolean {
  return span.from >= span.to;
}

export function overlaps(a: Span, b: Span): boolean {
  return a.from < b.to && b.from < a.to;
}

export function contains(span: Span, instant: Key): boolean {
  return span.from <= instant && instant < span.to;
}

/** May be empty. */
export function intersect(a: Span, b: Span): Span {
  return { from: a.from > b.from ? a.from : b.from, to: a.to < b.to ? a.to : b.to };
}

export function byStart(a: Span, b: Span): number {
  if (a.from === b.from) return 0;
  return a.from < b.from ? -1 : 1;
}

/** The maximal spans that these cover together, in order. */
export function union(spans: readonly Span[]): Span[] {
  const merged: Span[] = [];
  for (const span of spans.toSorted(byStart)) {
    const last = merged.at(-1);
    if (!last || last.to < span.from) merged.push(span);
    else if (last.to < span.to) merged[merged.length - 1] = { from: last.from, to: span.to };
  }
  return merged;
}

/** The parts of `span` outside all of `covers`, in order. */
export function subtract(span: Span, covers: readonly Span[]): Span[] {
  const gaps: Span[] = [];
  let from = span.from;
  for (const cover of union(covers)) {
    if (cover.from >= span.to) break;
    if (cover.from > from) gaps.push({ from, to: cover.from });
    if (cover.to > from) from = cover.to;
  }
  if (from < span.to) gaps.push({ from, to: span.to });
  return gaps;
}

/** Those of `sorted`, which are disjoint and in order, that overlap `span`. */
export function overlappingIn<T extends Span>(sorted: readonly T[], span: Span): T[] {
  let low = 0;
  for (let high = sorted.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (sorted[middle].to > span.from) high = middle;
    else low = middle + 1;
  }
  let end = low;
  while (end < sorted.length && sorted[end].from < span.to) end++;
  return sorted.slice(low, end);
}
