/** The six built-in range types, and their multiranges. */
import { SqlError } from '../../errors.ts';
import type { Datum, Int, Range, Value } from '../../values.ts';
import { int32Bytes, readBinary, sizedBytes, type BinaryReader } from '../binary.ts';
import { DATE, TIMESTAMP, TIMESTAMPTZ } from '../datetime/index.ts';
import { checkedDate, isInfinite } from '../datetime/instant.ts';
import { defineType, type TypeOf } from '../define.ts';
import { compositeKey, keyFunction, keyOf } from '../keys.ts';
import { addInts, checkInt4, checkInt8, INT4, INT8 } from '../scalar/integer.ts';
import { NUMERIC } from '../scalar/numeric.ts';
import type { SqlType, TypeEnvironment } from '../type.ts';
import { EMPTY_RANGE, RangeAlgebra, type Multirange } from './algebra.ts';
import { quoteBound, readMultirangeLiteral, readRangeLiteral, type RangeLiteral } from './literal.ts';

/** A subtype with its range and multirange types. */
export interface RangeFamily {
  readonly subtype: SqlType;
  readonly range: TypeOf<Range>;
  readonly multirange: TypeOf<Multirange>;
  readonly algebra: RangeAlgebra;
}

type Oids = readonly [oid: number, arrayOid: number];

/** The flags that open the binary form. */
const [EMPTY, LOWER_INCLUSIVE, UPPER_INCLUSIVE, NO_LOWER, NO_UPPER] = [1, 2, 4, 8, 16];

function requiredBytes(reader: BinaryReader): Buffer {
  return reader.bytes(reader.int32() >>> 0);
}

function rangeFromLiteral(
  literal: RangeLiteral | null,
  subtype: SqlType,
  algebra: RangeAlgebra,
  environment: TypeEnvironment,
): Range {
  if (!literal) return EMPTY_RANGE;
  const bound = (text: string | null): Value => (text === null ? null : subtype.parse(text, environment));
  return algebra.make(
    bound(literal.lower),
    bound(literal.upper),
    literal.lowerInclusive,
    literal.upperInclusive,
  );
}

function encodeRange(range: Range, subtype: SqlType, environment: TypeEnvironment): Uint8Array {
  if (range.empty) return Uint8Array.of(EMPTY);
  const lowerFlag = range.lower === null ? NO_LOWER : range.lowerInclusive ? LOWER_INCLUSIVE : 0;
  const upperFlag = range.upper === null ? NO_UPPER : range.upperInclusive ? UPPER_INCLUSIVE : 0;
  const bounds = [range.lower, range.upper].filter((bound) => bound !== null);
  const encoded = bounds.map((bound) => sizedBytes(subtype.encode(bound, environment)));
  return Buffer.concat([Uint8Array.of(lowerFlag | upperFlag), ...encoded]);
}

/** Empty first, then by start, then by end. */
function rangeKey({ empty, lower, upper, lowerInclusive, upperInclusive }: Range, subtype: SqlType): string {
  if (empty) return '';
  return compositeKey([
    lower !== null,
    keyOf(subtype, lower),
    !lowerInclusive,
    keyOf(subtype, upper),
    upperInclusive,
  ]);
}

function rangeType(
  name: string,
  [oid, arrayOid]: Oids,
  subtype: SqlType,
  algebra: RangeAlgebra,
): TypeOf<Range> {
  return defineType<Range>({
    oid,
    name,
    kind: 'range',
    category: 'R',
    length: -1,
    arrayOid,
    element: subtype,
    parse: (text, environment) => rangeFromLiteral(readRangeLiteral(text), subtype, algebra, environment),
    format({ empty, lower, upper, lowerInclusive, upperInclusive }, environment) {
      if (empty) return 'empty';
      const bound = (value: Value): string =>
        value === null ? '' : quoteBound(subtype.format(value, environment));
      return `${lowerInclusive ? '[' : '('}${bound(lower)},${bound(upper)}${upperInclusive ? ']' : ')'}`;
    },
    decode: (bytes, environment) =>
      readBinary(bytes, (reader) => {
        const flags = reader.uint8();
        if (flags & EMPTY) return EMPTY_RANGE;
        const lower = flags & NO_LOWER ? null : subtype.decode(requiredBytes(reader), environment);
        const upper = flags & NO_UPPER ? null : subtype.decode(requiredBytes(reader), environment);
        return algebra.make(lower, upper, (flags & LOWER_INCLUSIVE) !== 0, (flags & UPPER_INCLUSIVE) !== 0);
      }),
    encode: (range, environment) => encodeRange(range, subtype, environment),
    key: (range) => rangeKey(range, subtype),
  });
}

function multirangeType(
  [oid, arrayOid]: Oids,
  { subtype, range, algebra }: Omit<RangeFamily, 'multirange'>,
): TypeOf<Multirange> {
  return defineType<Multirange>({
    oid,
    name: range.name.replace('range', 'multirange'),
    kind: 'multirange',
    category: 'R',
    length: -1,
    arrayOid,
    element: range,
    parse: (text, environment) =>
      algebra.normalize(
        readMultirangeLiteral(text).map((literal) =>
          rangeFromLiteral(literal, subtype, algebra, environment),
        ),
      ),
    format: (ranges, environment) => `{${ranges.map((each) => range.format(each, environment)).join(',')}}`,
    decode: (bytes, environment) =>
      readBinary(bytes, (reader) => {
        const ranges: Range[] = [];
        for (let count = reader.int32(); count > 0; count--) {
          ranges.push(range.decode(requiredBytes(reader), environment) as Range);
        }
        return algebra.normalize(ranges);
      }),
    encode: (ranges, environment) =>
      Buffer.concat([
        int32Bytes(ranges.length),
        ...ranges.map((each) => sizedBytes(range.encode(each, environment))),
      ]),
    key: (ranges) => compositeKey(ranges.map((each) => rangeKey(each, subtype))),
  });
}

function family(
  name: string,
  subtype: SqlType,
  rangeOids: Oids,
  multirangeOids: Oids,
  successor?: (value: Int) => Datum | undefined,
): RangeFamily {
  const algebra = new RangeAlgebra(keyFunction(subtype), successor && ((value) => successor(value as Int)));
  const range = rangeType(name, rangeOids, subtype, algebra);
  return { subtype, range, algebra, multirange: multirangeType(multirangeOids, { subtype, range, algebra }) };
}

function nextDay(day: Int): number | undefined {
  return isInfinite(day) ? undefined : checkedDate(Number(day) + 1);
}

export const RANGE_FAMILIES: readonly RangeFamily[] = [
  family('int4range', INT4, [3904, 3905], [4451, 6150], (value) => checkInt4(addInts(value, 1))),
  family('int8range', INT8, [3926, 3927], [4536, 6157], (value) => checkInt8(addInts(value, 1))),
  family('numrange', NUMERIC, [3906, 3907], [4532, 6151]),
  family('daterange', DATE, [3912, 3913], [4535, 6155], nextDay),
  family('tsrange', TIMESTAMP, [3908, 3909], [4533, 6152]),
  family('tstzrange', TIMESTAMPTZ, [3910, 3911], [4534, 6153]),
];

export const [INT4RANGE, INT8RANGE, NUMRANGE, DATERANGE, TSRANGE, TSTZRANGE] = RANGE_FAMILIES.map(
  ({ range }) => range,
);

export const [INT4MULTIRANGE, INT8MULTIRANGE, NUMMULTIRANGE, DATEMULTIRANGE, TSMULTIRANGE, TSTZMULTIRANGE] =
  RANGE_FAMILIES.map(({ multirange }) => multirange);

/** The family of a range or multirange type, or of a domain over one. */
export function rangeFamilyOf(type: SqlType): RangeFamily {
  if (type.kind === 'domain' && type.element) return rangeFamilyOf(type.element);
  const found = RANGE_FAMILIES.find(
    ({ range, multirange }) => range.oid === type.oid || multirange.oid === type.oid,
  );
  if (!found) throw new SqlError('42804', `type ${type.displayName} is not a range type`);
  return found;
}

export function rangeTypeOver(subtype: SqlType): SqlType | undefined {
  return RANGE_FAMILIES.find((each) => each.subtype.oid === subtype.oid)?.range;
}
