/** Functions that measure, build and take apart arrays. */
import { SqlError } from '../../../common/errors.ts';
import type { CallSite } from '../../../common/signature.ts';
import {
  EMPTY_ARRAY,
  sameDimensions,
  sizeOf,
  sliceOf,
} from '../../../common/types/container/array-access.ts';
import { formatBounds } from '../../../common/types/container/array-text.ts';
import {
  ANYARRAY,
  ANYCOMPATIBLE,
  ANYCOMPATIBLEARRAY,
  ANYELEMENT,
  arrayType,
  BOOL,
  elementTypeOf,
  INT4,
  TEXT,
} from '../../../common/types/index.ts';
import { checkArrayDimensions, checkArraySize } from '../../../common/types/limits.ts';
import { checkInt4 } from '../../../common/types/scalar/integer.ts';
import type { SqlArray, Value } from '../../../common/values.ts';
import { asOperator, fn, lenientFn, setFn, STABLE, type Definition } from '../define.ts';
import { joinTexts } from '../text/strings.ts';

type Dimension = SqlArray['dimensions'][number];

function measure(name: string, read: (dimension: Dimension) => number): Definition {
  return fn(name, [ANYARRAY, INT4], INT4, ({ dimensions }, number) =>
    number >= 1 && number <= dimensions.length ? read(dimensions[number - 1]) : null,
  );
}

/** A one-dimensional array with the same first subscript as `model`. */
export function shapedLike(model: SqlArray, elements: readonly Value[]): SqlArray {
  if (elements.length === 0) return EMPTY_ARRAY;
  checkArraySize(elements.length);
  const lower = model.dimensions[0]?.lower ?? 1;
  checkInt4(lower + elements.length - 1);
  return { elements, dimensions: [{ lower, length: elements.length }] };
}

function extend(array: SqlArray | null, before: Value[], after: Value[]): SqlArray {
  array ??= EMPTY_ARRAY;
  if (array.dimensions.length > 1)
    throw new SqlError('22000', 'argument must be empty or one-dimensional array');
  return shapedLike(array, before.concat(array.elements, after));
}

function incompatible(detail: string): SqlError {
  return new SqlError('2202E', 'cannot concatenate incompatible arrays', { detail });
}

function concatenateArrays(a: SqlArray | null, b: SqlArray | null): SqlArray | null {
  if (a === null || b === null) return a ?? b;
  if (a.elements.length === 0 || b.elements.length === 0) return a.elements.length === 0 ? b : a;
  const [outer, other] = a.dimensions.length >= b.dimensions.length ? [a, b] : [b, a];
  const excess = outer.dimensions.length - other.dimensions.length;
  if (excess > 1) {
    throw incompatible(
      `Arrays of ${a.dimensions.length} and ${b.dimensions.length} dimensions are not compatible for concatenation.`,
    );
  }
  const [first, ...inner] = outer.dimensions;
  if (!sameDimensions(inner, other.dimensions.slice(1 - excess))) {
    throw incompatible(
      `Arrays with differing ${excess === 0 ? 'element ' : ''}dimensions are not compatible for concatenation.`,
    );
  }
  checkArraySize(a.elements.length + b.elements.length);
  const length = first.length + (excess === 0 ? other.dimensions[0].length : 1);
  return { elements: a.elements.concat(b.elements), dimensions: [{ lower: first.lower, length }, ...inner] };
}

function boundsIn(array: SqlArray | null): number[] {
  if (array === null) throw new SqlError('22004', 'dimension array or low bound array cannot be null');
  if (array.dimensions.length > 1) throw new SqlError('2202E', 'wrong number of array subscripts');
  if (array.elements.includes(null)) throw new SqlError('22004', 'dimension values cannot be null');
  return array.elements.map(Number);
}

function fill(value: Value, lengthArray: SqlArray | null, lowerArray?: SqlArray | null): SqlArray {
  const lengths = boundsIn(lengthArray);
  const lowers = lowerArray === undefined ? lengths.map(() => 1) : boundsIn(lowerArray);
  checkArrayDimensions(lengths.length);
  if (lowers.length !== lengths.length) throw new SqlError('2202E', 'wrong number of array subscripts');
  const dimensions = lengths.map((length, depth) => ({ length, lower: lowers[depth] }));
  const size = lengths.some((length) => length < 0) ? Infinity : sizeOf(dimensions);
  checkArraySize(size);
  if (size === 0 || lengths.length === 0) return EMPTY_ARRAY;
  return { elements: new Array<Value>(size).fill(value), dimensions };
}

function trim(array: SqlArray, count: number): SqlArray {
  const { lower, length } = array.dimensions[0] ?? { lower: 1, length: 0 };
  if (count >= 0 && count <= length) return sliceOf(array, [{ upper: lower + length - 1 - count }]);
  throw new SqlError('2202E', `number of elements to trim must be between 0 and ${length}`);
}

function* subscripts({ dimensions }: SqlArray, number: number, reversed = false): Iterable<number> {
  if (number < 1 || number > dimensions.length) return;
  const { lower, length } = dimensions[number - 1];
  for (let index = 0; index < length; index++) yield lower + (reversed ? length - 1 - index : index);
}

function joiner({ argumentTypes, session }: CallSite) {
  const element = elementTypeOf(argumentTypes[0]);
  return (
    array: SqlArray | null,
    separator: string | null,
    nullText: string | null = null,
  ): string | null => {
    if (array === null || separator === null) return null;
    const texts = array.elements.map((value) => (value === null ? nullText : element.format(value, session)));
    return joinTexts(
      texts.filter((text) => text !== null),
      separator,
    );
  };
}

const ARRAY = ANYCOMPATIBLEARRAY;
const INTEGERS = arrayType(INT4);

const CONCATENATIONS = [
  lenientFn('array_append', [ARRAY, ANYCOMPATIBLE], ARRAY, (array, value) => extend(array, [], [value])),
  lenientFn('array_prepend', [ANYCOMPATIBLE, ARRAY], ARRAY, (value, array) => extend(array, [value], [])),
  lenientFn('array_cat', [ARRAY, ARRAY], ARRAY, concatenateArrays),
];

export const definitions: Definition[] = [
  ...CONCATENATIONS,
  ...CONCATENATIONS.map((signature) => asOperator('||', signature)),
  measure('array_length', ({ length }) => length),
  measure('array_lower', ({ lower }) => lower),
  measure('array_upper', ({ lower, length }) => lower + length - 1),
  fn('array_ndims', [ANYARRAY], INT4, ({ dimensions }) => dimensions.length || null),
  fn('array_dims', [ANYARRAY], TEXT, ({ dimensions }) => formatBounds(dimensions) || null),
  fn('cardinality', [ANYARRAY], INT4, ({ elements }) => elements.length),
  lenientFn('array_fill', [ANYELEMENT, INTEGERS], ANYARRAY, fill),
  lenientFn('array_fill', [ANYELEMENT, INTEGERS, INTEGERS], ANYARRAY, fill),
  fn('trim_array', [ANYARRAY, INT4], ANYARRAY, trim),
  fn('array_to_string', [ANYARRAY, TEXT], TEXT, { at: joiner }, STABLE),
  lenientFn('array_to_string', [ANYARRAY, TEXT, TEXT], TEXT, { at: joiner }, STABLE),
  setFn('unnest', [ANYARRAY], ANYELEMENT, ({ elements }) => elements),
  setFn('generate_subscripts', [ANYARRAY, INT4], INT4, subscripts),
  setFn('generate_subscripts', [ANYARRAY, INT4, BOOL], INT4, subscripts),
];
