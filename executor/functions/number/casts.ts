import { SqlError } from '../../../common/errors.ts';
import type { TypeOf } from '../../../common/types/define.ts';
import {
  BOOL,
  FLOAT4,
  FLOAT8,
  INT2,
  INT4,
  INT8,
  NUMERIC,
  OBJECT_NAME_TYPES,
  OID,
  REGOPER,
  REGOPERATOR,
  REGPROC,
  REGPROCEDURE,
} from '../../../common/types/index.ts';
import {
  decimalFromFloat,
  decimalOf,
  decimalToFloat,
  decimalToInt,
  formatDecimal,
} from '../../../common/types/scalar/decimal.ts';
import { FLOAT4_DIGITS, roundHalfEven } from '../../../common/types/scalar/float.ts';
import type { Decimal, Int } from '../../../common/values.ts';
import { cast, type Definition } from '../define.ts';
import { inRange } from './float.ts';
import { INTEGER_TYPES, type IntegerType } from './integer.ts';

function integerCasts({ type, bits, check }: IntegerType): Definition[] {
  const others = INTEGER_TYPES.filter((other) => other.bits !== bits);
  return [
    ...others.map((other) =>
      other.bits < bits ? cast(other.type, type, 'implicit') : cast(other.type, type, 'assignment', check),
    ),
    cast(type, FLOAT4, 'implicit', (value) => Math.fround(Number(value))),
    cast(type, FLOAT8, 'implicit', bits < 64 ? undefined : Number),
    cast(type, NUMERIC, 'implicit', (value) => decimalOf(value)),
    cast(FLOAT4, type, 'assignment', (value) => check(roundHalfEven(value))),
    cast(FLOAT8, type, 'assignment', (value) => check(roundHalfEven(value))),
    cast(NUMERIC, type, 'assignment', (value) => check(decimalToInt(value, type.displayName))),
  ];
}

function numericToFloat(type: TypeOf<number>, narrow: (value: number) => number): Definition {
  return cast(NUMERIC, type, 'implicit', {
    at:
      ({ session }) =>
      (value: Decimal) => {
        const result = narrow(decimalToFloat(value));
        // Reading the text tells a true zero or infinity from a value that is out of range.
        return result !== 0 && Number.isFinite(result)
          ? result
          : Number(type.parse(formatDecimal(value), session));
      },
  });
}

function bigintToOid(value: Int): number {
  if (value < 0 || value > 0xffffffff) throw new SqlError('22003', 'OID out of range');
  return Number(value);
}

function oidCasts(type: TypeOf<number>): Definition[] {
  return [
    cast(INT2, type, 'implicit', (value) => value >>> 0),
    cast(INT4, type, 'implicit', (value) => value >>> 0),
    cast(INT8, type, 'implicit', bigintToOid),
    cast(type, INT4, 'assignment', (value) => value | 0),
    cast(type, INT8, 'assignment'),
  ];
}

const INTERCHANGEABLE = [
  ...OBJECT_NAME_TYPES.map((type) => [OID, type]),
  [REGPROC, REGPROCEDURE],
  [REGOPER, REGOPERATOR],
];

export const definitions: Definition[] = [
  ...INTEGER_TYPES.flatMap(integerCasts),
  cast(FLOAT4, FLOAT8, 'implicit'),
  cast(FLOAT8, FLOAT4, 'assignment', (value) => inRange(Math.fround(value), value)),
  cast(FLOAT4, NUMERIC, 'assignment', (value) => decimalFromFloat(value, FLOAT4_DIGITS)),
  cast(FLOAT8, NUMERIC, 'assignment', (value) => decimalFromFloat(value)),
  numericToFloat(FLOAT4, Math.fround),
  numericToFloat(FLOAT8, Number),
  cast(INT4, BOOL, 'explicit', (value) => value !== 0),
  cast(BOOL, INT4, 'explicit', Number),
  ...[OID, ...OBJECT_NAME_TYPES].flatMap(oidCasts),
  ...INTERCHANGEABLE.flatMap(([a, b]) => [cast(a, b, 'implicit'), cast(b, a, 'implicit')]),
];
