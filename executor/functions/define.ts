/**
 * Builders for the built-in library. A body's argument types follow from the SQL types:
 *
 *     fn('reverse', [TEXT], TEXT, (text) => [...text].reverse().join(''))
 *     fn('pg_typeof', [ANY], REGTYPE, { at: (site) => () => site.argumentTypes[0].oid })
 *
 * `{ at }` runs once per call site, for a body that needs the session or the resolved types, or that caches.
 * Everything is immutable, and strict unless its builder is a `lenient` one.
 */
import type {
  Accumulator,
  AggregateSignature,
  CallSite,
  Cast,
  CastContext,
  ScalarFunction,
  ScalarSignature,
  SetSignature,
  Signature,
  TaskSignature,
} from '../../common/signature.ts';
import type { Task, Wait } from '../../common/task.ts';
import type { DatumOf } from '../../common/types/define.ts';
import { keyFunction } from '../../common/types/keys.ts';
import { BOOL } from '../../common/types/scalar/boolean.ts';
import type { SqlType } from '../../common/types/type.ts';
import type { Key, Row } from '../../common/values.ts';

export type Definition = Signature | Cast;

export type Options = Partial<
  Pick<Signature, 'schema' | 'parameterNames' | 'defaults' | 'variadic' | 'outputs' | 'volatility'>
>;

export const STABLE: Options = { volatility: 'stable' };
export const VOLATILE: Options = { volatility: 'volatile' };

export type Body<Implementation> = Implementation | { at(site: CallSite): Implementation };

type Types = readonly SqlType[];
type Result<Type extends SqlType> = DatumOf<Type> | null;
export type Arguments<P extends Types> = { -readonly [I in keyof P]: DatumOf<P[I]> };
export type NullableArguments<P extends Types> = { -readonly [I in keyof P]: DatumOf<P[I]> | null };

/** Forgets a body's argument types. The binder guarantees that values have their parameters' types. */
function instantiator<Erased>(body: Body<(...values: never) => unknown>): (site: CallSite) => Erased {
  return (site) => (typeof body === 'function' ? body : body.at(site)) as Erased;
}

const DEFAULTS = { strict: true, volatility: 'immutable' } as const;

export function fn<const P extends Types, R extends SqlType>(
  name: string,
  parameters: P,
  returns: R,
  body: NoInfer<Body<(...values: Arguments<P>) => Result<R>>>,
  options?: Options,
): ScalarSignature {
  const instantiate = instantiator<ScalarFunction>(body);
  return { kind: 'scalar', name, parameters, returns, ...DEFAULTS, ...options, instantiate };
}

/** A function that is called on NULL arguments too. For variadic "any", write `(...values: Value[])`. */
export function lenientFn<const P extends Types, R extends SqlType>(
  name: string,
  parameters: P,
  returns: R,
  body: NoInfer<Body<(...values: NullableArguments<P>) => Result<R>>>,
  options?: Options,
): ScalarSignature {
  const instantiate = instantiator<ScalarFunction>(body);
  return { kind: 'scalar', name, parameters, returns, ...DEFAULTS, strict: false, ...options, instantiate };
}

export function operator<const P extends Types, R extends SqlType>(
  symbol: string,
  parameters: P,
  returns: R,
  body: NoInfer<Body<(...values: Arguments<P>) => Result<R>>>,
  options?: Options,
): ScalarSignature {
  return asOperator(symbol, fn(symbol, parameters, returns, body, options));
}

/** The operator that calls a function. */
export function asOperator(symbol: string, signature: ScalarSignature): ScalarSignature {
  return { ...signature, name: symbol, isOperator: true };
}

/** A function under its own name and others. */
export function withAliases<S extends Signature>(signature: S, ...names: string[]): S[] {
  return [signature, ...names.map((name) => ({ ...signature, name }))];
}

/** A function that may wait. Volatile unless told otherwise. */
export function taskFn<const P extends Types, R extends SqlType>(
  name: string,
  parameters: P,
  returns: R,
  body: NoInfer<Body<(...values: Arguments<P>) => Task<Result<R>>>>,
  options?: Options,
): TaskSignature {
  const instantiate = instantiator<ReturnType<TaskSignature['instantiate']>>(body);
  return { kind: 'task', name, parameters, returns, ...DEFAULTS, ...VOLATILE, ...options, instantiate };
}

export function setFn<const P extends Types, R extends SqlType>(
  name: string,
  parameters: P,
  returns: R,
  body: NoInfer<Body<(...values: Arguments<P>) => Iterable<Result<R> | Wait>>>,
  options?: Options,
): SetSignature {
  const instantiate = instantiator<ReturnType<SetSignature['instantiate']>>(body);
  return { kind: 'set', name, parameters, returns, ...DEFAULTS, ...options, instantiate };
}

export function lenientSetFn<const P extends Types, R extends SqlType>(
  name: string,
  parameters: P,
  returns: R,
  body: NoInfer<Body<(...values: NullableArguments<P>) => Iterable<Result<R> | Wait>>>,
  options?: Options,
): SetSignature {
  const instantiate = instantiator<ReturnType<SetSignature['instantiate']>>(body);
  return { kind: 'set', name, parameters, returns, ...DEFAULTS, strict: false, ...options, instantiate };
}

/** An Accumulator whose input rows have known types. */
export interface AccumulatorOf<Input, Output> extends Pick<Accumulator, 'moving'> {
  add(values: Readonly<Input>): void;
  remove?(values: Readonly<Input>): void;
  readonly combine?: (a: Output, b: Output) => Output;
  ignores?(values: Readonly<Input>): boolean;
  result(direct: Row): Output | null;
}

/** `start` makes one group's accumulator. Rows with a NULL argument are skipped. */
export function aggregate<const P extends Types, R extends SqlType>(
  name: string,
  parameters: P,
  returns: R,
  start: NoInfer<Body<() => AccumulatorOf<Arguments<P>, DatumOf<R>>>>,
  options?: Options,
): AggregateSignature {
  const instantiate = instantiator<() => Accumulator>(start);
  return { kind: 'aggregate', name, parameters, returns, ...DEFAULTS, ...options, instantiate };
}

export function lenientAggregate<const P extends Types, R extends SqlType>(
  name: string,
  parameters: P,
  returns: R,
  start: NoInfer<Body<() => AccumulatorOf<NullableArguments<P>, DatumOf<R>>>>,
  options?: Options,
): AggregateSignature {
  const instantiate = instantiator<() => Accumulator>(start);
  return {
    kind: 'aggregate',
    name,
    parameters,
    returns,
    ...DEFAULTS,
    strict: false,
    ...options,
    instantiate,
  };
}

/** Without `convert`, every value stays as it is. */
export function cast<From extends SqlType, To extends SqlType>(
  from: From,
  to: To,
  context: CastContext,
  convert?: NoInfer<Body<(value: DatumOf<From>) => Result<To>>>,
  options?: Options,
): Cast {
  return { from, to, context, convert: convert && fn(to.name, [from], to, convert, options) };
}

const KEY_TESTS: Readonly<Record<string, (a: Key, b: Key) => boolean>> = {
  '=': (a, b) => a === b,
  '<>': (a, b) => a !== b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
};

/** The six comparisons of two types that share keys, or of one polymorphic type. */
export function comparisons(left: SqlType, right: SqlType = left): ScalarSignature[] {
  return Object.entries(KEY_TESTS).map(([symbol, test]) =>
    operator(symbol, [left, right], BOOL, {
      at({ argumentTypes }) {
        const leftKey = keyFunction(left.kind === 'pseudo' ? argumentTypes[0] : left);
        const rightKey = keyFunction(right.kind === 'pseudo' ? argumentTypes[1] : right);
        return (a, b) => test(leftKey(a), rightKey(b));
      },
    }),
  );
}

/** The six comparisons of two types whose keys differ. `compare` is negative, zero or positive. */
export function comparisonsBy<Left extends SqlType, Right extends SqlType>(
  left: Left,
  right: Right,
  compare: NoInfer<Body<(a: DatumOf<Left>, b: DatumOf<Right>) => number>>,
  options?: Options,
): ScalarSignature[] {
  return Object.entries(KEY_TESTS).map(([symbol, test]) =>
    operator(
      symbol,
      [left, right],
      BOOL,
      {
        at(site) {
          const order = typeof compare === 'function' ? compare : compare.at(site);
          return (a, b) => test(order(a, b), 0);
        },
      },
      options,
    ),
  );
}
