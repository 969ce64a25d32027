/** Constructors, operators and aggregates of ranges and multiranges. */
import { SqlError } from '../../common/errors.ts';
import type { Accumulator } from '../../common/signature.ts';
import type { TypeOf } from '../../common/types/define.ts';
import { ANYELEMENT, ANYMULTIRANGE, ANYRANGE, arrayType, BOOL, TEXT } from '../../common/types/index.ts';
import {
  EMPTY_RANGE,
  multirangeOf,
  spanOf,
  type Multirange,
  type RangeAlgebra,
} from '../../common/types/range/algebra.ts';
import { RANGE_FAMILIES, rangeFamilyOf, type RangeFamily } from '../../common/types/range/index.ts';
import type { SqlType } from '../../common/types/type.ts';
import type { Datum, Range, SqlArray, Value } from '../../common/values.ts';
import { type Batch, valueAt } from '../../common/vector.ts';
import { rangeCoverage, type RangeRows } from '../moving/range-coverage.ts';
import { Fold } from './aggregate/folds.ts';
import {
  aggregate,
  cast,
  comparisons,
  fn,
  lenientFn,
  operator,
  setFn,
  type AccumulatorOf,
  type Body,
  type Definition,
} from './define.ts';

/** Lets one definition serve both ranges and multiranges. */
interface Shape<T extends Datum> {
  readonly type: TypeOf<T>;
  pieces(value: T): Multirange;
  span(value: T): Range;
}

const RANGE: Shape<Range> = { type: ANYRANGE, pieces: multirangeOf, span: (range) => range };
const MULTIRANGE: Shape<Multirange> = { type: ANYMULTIRANGE, pieces: (ranges) => ranges, span: spanOf };

/** A body that gets the algebra of the argument at `position`. */
function using<Implementation>(
  body: (algebra: RangeAlgebra) => Implementation,
  position = 0,
): Body<Implementation> {
  return { at: ({ argumentTypes }) => body(rangeFamilyOf(argumentTypes[position]).algebra) };
}

function readBoundFlags(flags: string | null): [lowerInclusive: boolean, upperInclusive: boolean] {
  if (flags === null) throw new SqlError('22000', 'range constructor flags argument must not be null');
  if (/^[[(][\])]$/.test(flags)) return [flags[0] === '[', flags[1] === ']'];
  throw new SqlError('42601', 'invalid range bound flags', {
    hint: 'Valid values are "[]", "[)", "(]", and "()".',
  });
}

function membersOf({ elements, dimensions }: SqlArray): Range[] {
  if (dimensions.length > 1) {
    throw new SqlError('21000', 'multiranges cannot be constructed from multidimensional arrays');
  }
  if (elements.includes(null)) throw new SqlError('22004', 'multirange values cannot contain null members');
  return elements as Range[];
}

function constructors({ subtype, range, multirange, algebra }: RangeFamily): Definition[] {
  return [
    lenientFn(range.name, [subtype, subtype], range, (lower, upper) =>
      algebra.make(lower, upper, true, false),
    ),
    lenientFn(range.name, [subtype, subtype, TEXT], range, (lower, upper, flags) =>
      algebra.make(lower, upper, ...readBoundFlags(flags)),
    ),
    fn(multirange.name, [], multirange, () => []),
    fn(multirange.name, [range], multirange, multirangeOf),
    fn(multirange.name, [arrayType(range)], multirange, (ranges) => algebra.normalize(membersOf(ranges)), {
      variadic: true,
    }),
    cast(range, multirange, 'explicit', multirangeOf),
  ];
}

function accessors<T extends Datum>({ type, pieces, span }: Shape<T>): Definition[] {
  const holds = (algebra: RangeAlgebra, set: T, value: Datum): boolean =>
    pieces(set).some((range) => algebra.containsValue(range, value));
  return [
    ...comparisons(type),
    fn('lower', [type], ANYELEMENT, (value) => span(value).lower),
    fn('upper', [type], ANYELEMENT, (value) => span(value).upper),
    fn('isempty', [type], BOOL, (value) => span(value).empty),
    fn('lower_inc', [type], BOOL, (value) => span(value).lowerInclusive),
    fn('upper_inc', [type], BOOL, (value) => span(value).upperInclusive),
    fn('lower_inf', [type], BOOL, (value) => !span(value).empty && span(value).lower === null),
    fn('upper_inf', [type], BOOL, (value) => !span(value).empty && span(value).upper === null),
    operator(
      '@>',
      [type, ANYELEMENT],
      BOOL,
      using((algebra) => (set: T, value: Datum) => holds(algebra, set, value)),
    ),
    operator(
      '<@',
      [ANYELEMENT, type],
      BOOL,
      using((algebra) => (value: Datum, set: T) => holds(algebra, set, value), 1),
    ),
    aggregate('range_agg', [type], ANYMULTIRANGE, {
      at:
        ({ argumentTypes }) =>
        () =>
          unionAccumulator(rangeFamilyOf(argumentTypes[0]), pieces),
    }),
  ];
}

function predicates<A extends Datum, B extends Datum>(left: Shape<A>, right: Shape<B>): Definition[] {
  const covers = (algebra: RangeAlgebra, a: Multirange, b: Multirange): boolean =>
    a.length === 1 ? algebra.contains(a[0], spanOf(b)) : algebra.subtractAll(b, a).length === 0;
  const tests: Record<string, (algebra: RangeAlgebra, a: A, b: B) => boolean> = {
    '&&': (algebra, a, b) => algebra.intersectAll(left.pieces(a), right.pieces(b)).length > 0,
    '@>': (algebra, a, b) => covers(algebra, left.pieces(a), right.pieces(b)),
    '<@': (algebra, a, b) => covers(algebra, right.pieces(b), left.pieces(a)),
    '<<': (algebra, a, b) => algebra.isBefore(left.span(a), right.span(b)),
    '>>': (algebra, a, b) => algebra.isBefore(right.span(b), left.span(a)),
    '&<': (algebra, a, b) => algebra.endsNoLater(left.span(a), right.span(b)),
    '&>': (algebra, a, b) => algebra.startsNoEarlier(left.span(a), right.span(b)),
    '-|-': (algebra, a, b) => algebra.isAdjacent(left.span(a), right.span(b)),
  };
  return Object.entries(tests).map(([symbol, test]) =>
    operator(
      symbol,
      [left.type, right.type],
      BOOL,
      using((algebra) => (a: A, b: B) => test(algebra, a, b)),
    ),
  );
}

function contiguous(ranges: Multirange, operation: string): Range {
  if (ranges.length > 1) throw new SqlError('22000', `result of range ${operation} would not be contiguous`);
  return ranges[0] ?? EMPTY_RANGE;
}

function rangeRows<T>(
  subtype: SqlType,
  { length, columns }: Batch,
  pieces: (value: T) => Multirange,
): RangeRows {
  const piecesOf = (value: Value): Multirange => (value === null ? [] : pieces(value as T));
  return { subtype, length, pieces: (row) => piecesOf(valueAt(columns[0], row)) };
}

function unionAccumulator<T>(
  { algebra, subtype }: RangeFamily,
  pieces: (value: T) => Multirange,
): AccumulatorOf<[T], Multirange> {
  let ranges: Range[] | undefined;
  return {
    add([value]) {
      ranges ??= [];
      for (const range of pieces(value)) ranges.push(range);
    },
    moving: (rows, pacer) => rangeCoverage(pacer, rangeRows(subtype, rows, pieces), false),
    result() {
      if (!ranges) return null;
      const union = algebra.normalize(ranges);
      ranges = [...union];
      return union;
    },
  };
}

function intersections<T extends Datum>(
  { type, pieces }: Shape<T>,
  intersect: (algebra: RangeAlgebra, a: T, b: T) => T,
): Definition[] {
  const accumulator = ({ algebra, subtype }: RangeFamily): AccumulatorOf<[T], T> => {
    const fold = new Fold((a: T, b: T) => intersect(algebra, a, b));
    if (type.oid === ANYRANGE.oid) return fold;
    // Some multiranges may have much in common where all have little, so a tree of folds would be slow.
    const moving: Accumulator['moving'] = (rows, pacer) =>
      rangeCoverage(pacer, rangeRows(subtype, rows, pieces), true);
    return Object.assign(fold, { moving });
  };
  return [
    operator(
      '*',
      [type, type],
      type,
      using((algebra) => (a: T, b: T) => intersect(algebra, a, b)),
    ),
    aggregate('range_intersect_agg', [type], type, {
      at:
        ({ argumentTypes }) =>
        () =>
          accumulator(rangeFamilyOf(argumentTypes[0])),
    }),
  ];
}

const RANGES = [ANYRANGE, ANYRANGE] as const;
const MULTIRANGES = [ANYMULTIRANGE, ANYMULTIRANGE] as const;

export const definitions: Definition[] = [
  ...RANGE_FAMILIES.flatMap(constructors),
  ...accessors(RANGE),
  ...accessors(MULTIRANGE),
  ...predicates(RANGE, RANGE),
  ...predicates(RANGE, MULTIRANGE),
  ...predicates(MULTIRANGE, RANGE),
  ...predicates(MULTIRANGE, MULTIRANGE),
  ...intersections(RANGE, (algebra, a, b) => algebra.intersection(a, b)),
  ...intersections(MULTIRANGE, (algebra, a, b) => algebra.intersectAll(a, b)),

  operator(
    '+',
    RANGES,
    ANYRANGE,
    using((algebra) => (a: Range, b: Range) => contiguous(algebra.normalize([a, b]), 'union')),
  ),
  operator(
    '-',
    RANGES,
    ANYRANGE,
    using(
      (algebra) => (a: Range, b: Range) =>
        contiguous(algebra.subtractAll(multirangeOf(a), multirangeOf(b)), 'difference'),
    ),
  ),
  operator(
    '+',
    MULTIRANGES,
    ANYMULTIRANGE,
    using((algebra) => (a: Multirange, b: Multirange) => algebra.normalize([...a, ...b])),
  ),
  operator(
    '-',
    MULTIRANGES,
    ANYMULTIRANGE,
    using((algebra) => (a: Multirange, b: Multirange) => algebra.subtractAll(a, b)),
  ),
  fn(
    'range_merge',
    RANGES,
    ANYRANGE,
    using((algebra) => (a: Range, b: Range) => algebra.hull(a, b)),
  ),
  fn('range_merge', [ANYMULTIRANGE], ANYRANGE, spanOf),
  fn('multirange', [ANYRANGE], ANYMULTIRANGE, multirangeOf),
  setFn('unnest', [ANYMULTIRANGE], ANYRANGE, (ranges) => ranges),
];
