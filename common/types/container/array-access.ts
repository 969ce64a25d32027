/** Subscripts and slices. Callers deal with a NULL array or subscript themselves. */
import { SqlError } from '../../errors.ts';
import { arrayOf, type SqlArray, type Value } from '../../values.ts';
import { checkArrayDimensions, checkArraySize } from '../limits.ts';

type Dimensions = SqlArray['dimensions'];

/** A missing side reaches to the array's own bound. */
export interface SliceBounds {
  readonly lower?: number;
  readonly upper?: number;
}

export const EMPTY_ARRAY = arrayOf([]);

export function sizeOf(dimensions: Dimensions): number {
  return dimensions.reduce((product, { length }) => product * length, 1);
}

function offsetOf(dimensions: Dimensions, subscripts: readonly number[]): number | undefined {
  let offset = 0;
  for (const [depth, { lower, length }] of dimensions.entries()) {
    const index = subscripts[depth] - lower;
    if (index < 0 || index >= length) return undefined;
    offset = offset * length + index;
  }
  return offset;
}

/** The offsets, in row-major order, of the elements in a region that lies within `dimensions`. */
function offsetsOf(dimensions: Dimensions, region: Dimensions): number[] {
  return region.reduce(
    (offsets, { lower, length }, depth) => {
      const { lower: origin, length: stride } = dimensions[depth];
      return offsets.flatMap((outer) =>
        Array.from({ length }, (_, at) => outer * stride + lower - origin + at),
      );
    },
    [0],
  );
}

export function elementAt({ elements, dimensions }: SqlArray, subscripts: readonly number[]): Value {
  if (subscripts.length !== dimensions.length) return null;
  const offset = offsetOf(dimensions, subscripts);
  return offset === undefined ? null : elements[offset];
}

export function sliceOf({ elements, dimensions }: SqlArray, bounds: readonly SliceBounds[]): SqlArray {
  if (bounds.length > dimensions.length) return EMPTY_ARRAY;
  const region = dimensions.map(({ lower, length }, depth) => {
    const first = Math.max(lower, bounds[depth]?.lower ?? lower);
    const last = Math.min(lower + length - 1, bounds[depth]?.upper ?? Infinity);
    return { lower: first, length: last - first + 1 };
  });
  if (region.some(({ length }) => length <= 0)) return EMPTY_ARRAY;
  return {
    elements: offsetsOf(dimensions, region).map((offset) => elements[offset]),
    dimensions: region.map(({ length }) => ({ length, lower: 1 })),
  };
}

function subscriptError(message: string, detail?: string): SqlError {
  return new SqlError('2202E', message, { detail });
}

/** Writes `values` over a region. A one-dimensional array grows to reach it, with NULLs in any gap. */
function withRegion(array: SqlArray, region: Dimensions, values: readonly Value[]): SqlArray {
  checkArrayDimensions(region.length);
  if (values.length < sizeOf(region)) throw subscriptError('source array too small');
  if (array.elements.length === 0) return { elements: values.slice(0, sizeOf(region)), dimensions: region };
  const dimensions = array.dimensions.map(({ lower, length }, depth) => {
    const first = Math.min(lower, region[depth].lower);
    const end = Math.max(lower + length, region[depth].lower + region[depth].length);
    if (region.length > 1 && end - first > length) throw subscriptError('array subscript out of range');
    return { lower: first, length: end - first };
  });
  checkArraySize(sizeOf(dimensions));
  const before = array.dimensions[0].lower - dimensions[0].lower;
  const after = sizeOf(dimensions) - before - array.elements.length;
  const elements = nulls(before).concat(array.elements, nulls(after));
  offsetsOf(dimensions, region).forEach((offset, index) => (elements[offset] = values[index]));
  return { elements, dimensions };
}

function nulls(count: number): Value[] {
  return new Array<Value>(count).fill(null);
}

/** `array[subscripts] := value`. A NULL array counts as empty. */
export function withElement(array: SqlArray | null, subscripts: readonly number[], value: Value): SqlArray {
  if (array?.elements.length && subscripts.length !== array.dimensions.length) {
    throw subscriptError('wrong number of array subscripts');
  }
  const region = subscripts.map((lower) => ({ lower, length: 1 }));
  return withRegion(array ?? EMPTY_ARRAY, region, [value]);
}

/** `array[bounds] := source`. A NULL array counts as empty, and a NULL source changes nothing. */
export function withSlice(
  array: SqlArray | null,
  bounds: readonly SliceBounds[],
  source: SqlArray | null,
): SqlArray {
  const target = array ?? EMPTY_ARRAY;
  if (source === null) return target;
  const { dimensions } = target;
  if (dimensions.length > 0 && bounds.length > dimensions.length) {
    throw subscriptError('wrong number of array subscripts');
  }
  const region = Array.from({ length: Math.max(bounds.length, dimensions.length) }, (_, depth) => {
    const own = dimensions.at(depth);
    const lower = bounds[depth]?.lower ?? own?.lower;
    const upper = bounds[depth]?.upper ?? (own && own.lower + own.length - 1);
    if (lower === undefined || upper === undefined) {
      throw subscriptError(
        'array slice subscript must provide both boundaries',
        'When assigning to a slice of an empty array value, slice boundaries must be fully specified.',
      );
    }
    if (upper < lower) throw subscriptError('upper bound cannot be less than lower bound');
    return { lower, length: upper - lower + 1 };
  });
  return withRegion(target, region, source.elements);
}

export function sameDimensions(a: Dimensions, b: Dimensions): boolean {
  return (
    a.length === b.length &&
    a.every(({ lower, length }, depth) => lower === b[depth].lower && length === b[depth].length)
  );
}

/** `ARRAY[a, b]` of arrays: one more dimension. */
export function stackArrays(arrays: readonly (SqlArray | null)[]): SqlArray {
  const inner = arrays[0]?.dimensions ?? [];
  if (arrays.some((array) => !sameDimensions(array?.dimensions ?? [], inner))) {
    throw subscriptError('multidimensional arrays must have array expressions with matching dimensions');
  }
  if (inner.length === 0) return EMPTY_ARRAY;
  const dimensions = [{ lower: 1, length: arrays.length }, ...inner];
  checkArrayDimensions(dimensions.length);
  checkArraySize(sizeOf(dimensions));
  return { elements: arrays.flatMap((array) => array?.elements ?? []), dimensions };
}
