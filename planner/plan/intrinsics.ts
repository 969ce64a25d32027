/** The calls that the binder makes for syntax, which no function name reaches. */
import { SqlError } from '../../common/errors.ts';
import type {
  AggregateSignature,
  SetSignature,
  CallSite,
  ScalarFunction,
  ScalarSignature,
} from '../../common/signature.ts';
import { elementAt, sliceOf, stackArrays } from '../../common/types/container/array-access.ts';
import { ANY, baseTypeOf, BOOL } from '../../common/types/index.ts';
import type { SqlType } from '../../common/types/type.ts';
import { arrayOf, type Datum, type Row, type SqlArray, type Value } from '../../common/values.ts';

export function intrinsic(
  name: string,
  instantiate: (site: CallSite) => ScalarFunction,
  traits: Partial<Pick<ScalarSignature, 'strict' | 'volatility' | 'returns'>> = {},
): ScalarSignature {
  return {
    kind: 'scalar',
    name,
    parameters: [ANY],
    variadic: true,
    returns: ANY,
    strict: true,
    volatility: 'immutable',
    instantiate,
    ...traits,
  };
}

/** `ARRAY[a, b]` */
export const ARRAY_OF = intrinsic(
  'ARRAY',
  () =>
    (...elements) =>
      arrayOf(elements),
  { strict: false },
);

/** `ARRAY[[a], [b]]` */
export const ARRAY_OF_ARRAYS = intrinsic(
  'ARRAY',
  () =>
    (...arrays) =>
      stackArrays(arrays as (SqlArray | null)[]),
  { strict: false },
);

/** A row's `ctid`, from its row id. Unlike PostgreSQL's, it lasts across updates. */
export const ROW_LOCATOR = intrinsic(
  'ctid',
  () => (id) => `(${Math.floor((id as number) / 0x10000)},${(id as number) % 0x10000})`,
);

/** `name[i]`, a "char" counted from 0. pg_dump finds array types by `typname[0]`. */
export const NAME_BYTE = intrinsic('NAME_BYTE', () => (name, index) => {
  const position = index as number;
  if (position < 0 || position >= 64) return null;
  return Buffer.from(name as string).toString('latin1', position, position + 1);
});

/** `ROW(a, b)` */
export const ROW_OF = intrinsic(
  'ROW',
  () =>
    (...fields) =>
      fields,
  { strict: false },
);

/** `(record).field`: the record, then the field's position. */
export const FIELD = intrinsic(
  'FIELD',
  () => (record, position) => (record as Row)[position as number] ?? null,
);

/** `array[i][j]`: the array, then its subscripts. */
export const ELEMENT = intrinsic(
  'ELEMENT',
  () =>
    (array, ...subscripts) =>
      elementAt(array as SqlArray, subscripts as number[]),
);

/** `array[a:b]`: the array, then a lower and an upper bound for each dimension. An omitted one is ±Infinity. */
export const SLICE = intrinsic('SLICE', () => (array, ...bounds) => {
  const given = (bound: Value): number | undefined =>
    Number.isFinite(bound) ? (bound as number) : undefined;
  const pairs = Array.from({ length: bounds.length / 2 }, (_, i) => ({
    lower: given(bounds[2 * i]),
    upper: given(bounds[2 * i + 1]),
  }));
  return sliceOf(array as SqlArray, pairs);
});

function castThroughText({ argumentTypes: [from], returnType, session }: CallSite): ScalarFunction {
  return (value) => returnType.parse(from.format(value as Datum, session), session);
}

/** A cast by way of the text form. */
export const CAST_THROUGH_TEXT = intrinsic('CAST', castThroughText);

/** The same, for types whose text depends on settings, the clock or the catalog. */
export const STABLE_CAST_THROUGH_TEXT = intrinsic('CAST', castThroughText, { volatility: 'stable' });

/** Fits a value to a length or precision: the value, the typmod, and whether the cast is explicit. */
export const APPLY_TYPMOD = intrinsic('CAST', ({ returnType }) => {
  const { modifier } = baseTypeOf(returnType);
  return (value, typmod, explicit) =>
    modifier?.apply(value as Datum, typmod as number, explicit === true) ?? value;
});

/** Passes a value into a domain: the value, then each constraint's name (NULL for NOT NULL) and its verdict. */
export const CHECK_DOMAIN = intrinsic(
  'CAST',
  ({ returnType }) =>
    (value, ...verdicts) => {
      for (let i = 0; i < verdicts.length; i += 2) {
        if (verdicts[i + 1] === false) throw domainViolation(returnType, verdicts[i] as string | null);
      }
      return value;
    },
  { strict: false },
);

function domainViolation({ displayName, name }: SqlType, constraint: string | null): SqlError {
  if (constraint === null) {
    return new SqlError('23502', `domain ${displayName} does not allow null values`, { dataType: name });
  }
  const message = `value for domain ${displayName} violates check constraint "${constraint}"`;
  return new SqlError('23514', message, { dataType: name, constraint });
}

function predicate(name: string, test: (value: Value) => boolean): ScalarSignature {
  return intrinsic(name, () => test, { strict: false, returns: BOOL });
}

/** Postfix tests, each named as it is written. */
export const BOOLEAN_TESTS = {
  IS_TRUE: predicate('IS TRUE', (value) => value === true),
  IS_NOT_TRUE: predicate('IS NOT TRUE', (value) => value !== true),
  IS_FALSE: predicate('IS FALSE', (value) => value === false),
  IS_NOT_FALSE: predicate('IS NOT FALSE', (value) => value !== false),
  IS_UNKNOWN: predicate('IS UNKNOWN', (value) => value === null),
  IS_NOT_UNKNOWN: predicate('IS NOT UNKNOWN', (value) => value !== null),
};

export const ROW_IS_NULL = predicate(
  'IS NULL',
  (row) => row === null || (row as Row).every((field) => field === null),
);
export const ROW_IS_NOT_NULL = predicate(
  'IS NOT NULL',
  (row) => row !== null && !(row as Row).includes(null),
);

const derived = new WeakMap<ScalarSignature, Map<string, ScalarSignature>>();

/** One signature for each name and equality operator, so that expressions written alike compare alike. */
function overEquality(
  name: string,
  equals: ScalarSignature,
  combine: (equal: ScalarFunction) => ScalarFunction,
): ScalarSignature {
  const known = derived.get(equals) ?? new Map<string, ScalarSignature>();
  derived.set(equals, known);
  const signature =
    known.get(name) ??
    intrinsic(name, (site) => combine(equals.instantiate({ ...site, returnType: BOOL })), {
      strict: false,
      volatility: equals.volatility,
    });
  known.set(name, signature);
  return signature;
}

export function isDistinctFrom(equals: ScalarSignature): ScalarSignature {
  return overEquality(
    'IS DISTINCT FROM',
    equals,
    (equal) => (a, b) => (a === null || b === null ? a !== b : !equal(a, b)),
  );
}

export function nullIf(equals: ScalarSignature): ScalarSignature {
  return overEquality(
    'NULLIF',
    equals,
    (equal) => (a, b) => (a !== null && b !== null && equal(a, b) ? null : a),
  );
}

/** The value of any one row of the group, of whatever type. */
export const SOME_VALUE: AggregateSignature = {
  kind: 'aggregate',
  name: 'some_value',
  parameters: [ANY],
  returns: ANY,
  strict: false,
  volatility: 'immutable',
  instantiate: () => () => {
    let latest: Value = null;
    return { add: ([value]) => void (latest = value), combine: (_, later) => later, result: () => latest };
  },
};

/** Lets a plain function stand in FROM, as a set of one. */
export const ONE_RESULT: SetSignature = {
  kind: 'set',
  name: 'result',
  parameters: [ANY],
  returns: ANY,
  strict: false,
  volatility: 'immutable',
  instantiate: () => (value) => [value],
};

/** Calls a function of any number of arguments with those of an array marked VARIADIC. */
export function spreadLast(signature: ScalarSignature): ScalarSignature {
  const instantiate = (site: CallSite): ScalarFunction => {
    const [fixed, array] = [
      site.argumentTypes.slice(0, -1),
      site.argumentTypes[site.argumentTypes.length - 1],
    ];
    return (...values) => {
      const elements = (values[fixed.length] as SqlArray | null)?.elements;
      if (!elements || (signature.strict && elements.includes(null))) return null;
      const argumentTypes = [...fixed, ...elements.map(() => array.element ?? array)];
      return signature.instantiate({ ...site, argumentTypes })(...values.slice(0, -1), ...elements);
    };
  };
  return { ...signature, instantiate };
}

/** `point[0]` is x and `point[1]` is y. */
export const COORDINATE = intrinsic(
  'COORDINATE',
  () => (point, index) => (point as number[])[index as number] ?? null,
);
