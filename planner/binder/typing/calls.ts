/** Resolves a function or operator for its arguments, and coerces them to its parameters. */
import { SqlError, unsupported } from '../../../common/errors.ts';
import type { Library, ScalarSignature, Signature } from '../../../common/signature.ts';
import { allBuiltinTypes, baseTypeOf, RECORD, recordType, TEXT } from '../../../common/types/index.ts';
import type { SqlType } from '../../../common/types/type.ts';
import { unsupportedFeatureOf } from '../../../common/types/unsupported.ts';
import { requireSchemaOf } from '../../names/relations.ts';
import { arrayTypeFor } from '../../names/types.ts';
import { call } from '../../plan/build.ts';
import type { Call, Expr } from '../../plan/expr.ts';
import { parseExpression } from '../../syntax/parse.ts';
import { ARRAY_OF, spreadLast } from '../../plan/intrinsics.ts';
import { bindExpr, noteAccess, rootScope, type Scope } from '../scope.ts';
import { elementOf, isUnknown } from './casts.ts';
import { coerce, resolveUnknown } from './coerce.ts';
import { bestCandidates, type Candidate, matchesExactly } from './overloads.ts';
import { acceptsAnything, inferTypeVariables, instantiateType, isPolymorphic } from './polymorphism.ts';

export interface ResolvedCall<S extends Signature = Signature> {
  readonly signature: S;
  /** One for each parameter, in order, defaults included. */
  readonly args: readonly Expr[];
  readonly type: SqlType;
}

export interface Arguments {
  readonly values: readonly Expr[];
  /** The names of the last values. */
  readonly names?: readonly string[];
  /** The last value is marked VARIADIC. */
  readonly spread?: boolean;
}

interface FunctionCandidate extends Candidate {
  readonly signature: Signature;
  /** The parameter that each argument goes to. */
  readonly positions: readonly number[];
  /** Whether the last arguments are gathered for a variadic parameter. */
  readonly gathers: boolean;
}

const NO_MATCH_HINT = 'matches the given name and argument types. You might need to add explicit type casts.';
const ambiguityHint = (kind: string): string =>
  `Could not choose a best candidate ${kind}. You might need to add explicit type casts.`;

/** Undefined if no function fits. */
export function tryResolveFunction(
  name: readonly string[],
  args: Arguments,
  scope: Scope,
): ResolvedCall | undefined {
  const candidates = withoutShadowed(
    scope.names.functions(name).flatMap((signature) => lineUp(signature, args) ?? []),
  );
  const best = bestCandidates(
    scope.binding.env,
    candidates,
    args.values.map((value) => value.type),
  );
  if (best.length === 0) return undefined;
  if (best.length > 1) {
    throw new SqlError('42725', `function ${describeCall(name, args)} is not unique`, {
      hint: ambiguityHint('function'),
    });
  }
  const { signature } = best[0];
  scope.names.noteCall(name, signature);
  if (signature.oid !== undefined && scope.binding.env.catalog.find(signature.oid)) {
    noteAccess({ ...scope, asRole: undefined }, signature.oid, 'EXECUTE');
  }
  const resolved = applyCandidate(best[0], args.values, scope);
  if (
    !args.spread ||
    signature.kind !== 'scalar' ||
    !acceptsAnything(signature.parameters[signature.parameters.length - 1])
  )
    return resolved;
  if (!elementOf(resolved.args[resolved.args.length - 1].type))
    throw new SqlError('42804', 'VARIADIC argument must be an array');
  return { ...resolved, signature: spreadLast(signature) };
}

export function resolveFunction(name: readonly string[], args: Arguments, scope: Scope): ResolvedCall {
  const resolved = tryResolveFunction(name, args, scope);
  if (resolved) return resolved;
  requireSchemaOf(scope.binding.env, name);
  const feature = scope.names.functions(name).length === 0 && unsupportedFeatureOf(name[name.length - 1]);
  if (feature) throw unsupported(`function ${name.join('.')} (${feature})`);
  throw new SqlError('42883', `function ${describeCall(name, args)} does not exist`, {
    hint: `No function ${NO_MATCH_HINT}`,
  });
}

/** Calls a scalar function of pg_catalog. */
export function callBuiltIn(name: string, values: readonly Expr[], scope: Scope): Expr {
  const { signature, args, type } = resolveFunction(['pg_catalog', name], { values }, scope);
  if (signature.kind !== 'scalar' && signature.kind !== 'task')
    throw new Error(`${name} is not a scalar function`);
  return call(signature, args, type);
}

function describeCall(name: readonly string[], { values, names = [] }: Arguments): string {
  const firstNamed = values.length - names.length;
  const types = values.map(
    ({ type }, i) => (i < firstNamed ? '' : `${names[i - firstNamed]} => `) + type.displayName,
  );
  return `${name.join('.')}(${types.join(', ')})`;
}

function lineUp(
  signature: Signature,
  { values, names = [], spread }: Arguments,
): FunctionCandidate | undefined {
  const { parameters, parameterNames = [], defaults = [] } = signature;
  const last = parameters.length - 1;
  if (signature.variadic && !spread && names.length === 0 && values.length > last) {
    const repeated = variadicElement(parameters[last]);
    const types = values.map((_, i) => (i < last ? parameters[i] : repeated));
    return { signature, parameters: types, positions: values.map((_, i) => i), gathers: true };
  }
  const firstNamed = values.length - names.length;
  const positions = values.map((_, i) =>
    i < firstNamed ? i : parameterNames.indexOf(names[i - firstNamed]),
  );
  const fits =
    positions.every(
      (position, i) => position >= 0 && position <= last && positions.indexOf(position) === i,
    ) && parameters.every((_, position) => positions.includes(position) || position > last - defaults.length);
  if (!fits) return undefined;
  return {
    signature,
    parameters: positions.map((position) => parameters[position]),
    positions,
    gathers: false,
  };
}

function variadicElement(parameter: SqlType): SqlType {
  if (!isPolymorphic(parameter)) return elementOf(parameter) ?? parameter;
  const name = parameter.name === 'anyarray' ? 'anyelement' : 'anycompatible';
  return allBuiltinTypes().find((type) => type.name === name) ?? parameter;
}

/** Of candidates that take the same types, the first hides the rest, and a fixed one hides a variadic one. */
function withoutShadowed(candidates: readonly FunctionCandidate[]): FunctionCandidate[] {
  const ordered = [
    ...candidates.filter(({ gathers }) => !gathers),
    ...candidates.filter(({ gathers }) => gathers),
  ];
  return ordered.filter(
    (candidate, i) => ordered.findIndex((other) => matchesExactly(other, candidate.parameters)) === i,
  );
}

function applyCandidate(candidate: FunctionCandidate, values: readonly Expr[], scope: Scope): ResolvedCall {
  const { signature, positions, gathers } = candidate;
  if (!gathers) {
    const filled = signature.parameters.map(
      (_, position) => values[positions.indexOf(position)] ?? defaultOf(signature, position, scope),
    );
    return coerceArguments(signature, signature.parameters, filled, scope);
  }
  const resolved = coerceArguments(signature, candidate.parameters, values, scope);
  const last = signature.parameters.length - 1;
  if (acceptsAnything(signature.parameters[last])) return resolved;
  const gathered = resolved.args.slice(last);
  const array = call(ARRAY_OF, gathered, arrayTypeFor(scope.binding.env.catalog, gathered[0].type));
  return { ...resolved, args: [...resolved.args.slice(0, last), array] };
}

function defaultOf({ parameters, defaults = [] }: Signature, position: number, scope: Scope): Expr {
  const text = defaults[position - (parameters.length - defaults.length)];
  return bindExpr(parseExpression(text), rootScope(scope.binding, scope.names));
}

function coerceArguments<S extends Signature>(
  signature: S,
  parameters: readonly SqlType[],
  values: readonly Expr[],
  scope: Scope,
): ResolvedCall<S> {
  const { env } = scope.binding;
  const variables = parameters.some(isPolymorphic)
    ? inferTypeVariables(
        env,
        parameters,
        values.map(({ type }) => type),
      )
    : {};
  const concrete = (declared: SqlType): SqlType => instantiateType(env, declared, variables ?? {});
  const args = values.map((value, i) => {
    const parameter = parameters[i];
    if (acceptsAnything(parameter)) return value.kind === 'parameter' ? resolveUnknown(value, scope) : value;
    if (parameter.name === 'anyarray' && value.type.kind !== 'domain' && elementOf(value.type)) return value;
    const type =
      parameter.oid === RECORD.oid && isUnknown(value.type) ? rowTypeAmong(values) : concrete(parameter);
    return coerce(value, { type }, 'assignment', scope);
  });
  const { outputs = [] } = signature;
  if (outputs.length < 2) return { signature, args, type: concrete(signature.returns) };
  return {
    signature,
    args,
    type: recordType(outputs.map((field) => ({ ...field, type: concrete(field.type) }))),
  };
}

function rowTypeAmong(values: readonly Expr[]): SqlType {
  return values.find(({ type }) => type.kind === 'composite')?.type ?? RECORD;
}

const chosenOperators = new WeakMap<Library, Map<string, ScalarSignature>>();

/** Applies a binary operator, or a prefix one to a single operand. */
export function applyOperator(
  symbol: string,
  operands: readonly Expr[],
  scope: Scope,
): Call & { signature: ScalarSignature } {
  const chosen = chooseOperator(
    symbol,
    operands.map(({ type }) => type),
    scope,
  );
  const { signature, args, type } = coerceArguments(chosen, chosen.parameters, operands, scope);
  return { kind: 'call', signature, args, type };
}

function chooseOperator(symbol: string, types: readonly SqlType[], scope: Scope): ScalarSignature {
  const { library } = scope.binding.env;
  let known = chosenOperators.get(library);
  if (!known) chosenOperators.set(library, (known = new Map()));
  const key = `${symbol} ${types[0].oid} ${types[1]?.oid}`;
  const signature = known.get(key) ?? searchOperators(symbol, types, scope);
  if (types.every((type) => type.kind === 'base' || isUnknown(type))) known.set(key, signature);
  return signature;
}

function searchOperators(
  symbol: string,
  types: readonly SqlType[],
  { binding: { env } }: Scope,
): ScalarSignature {
  const candidates = env.library
    .operators(symbol)
    .filter((signature) => signature.kind === 'scalar')
    .filter(({ parameters }) => parameters.length === types.length);
  // Beside a typed operand, an unknown one is first taken to be of the same type.
  const typed = baseTypeOf(types.find((type) => !isUnknown(type)) ?? TEXT);
  const assumed = types.map((type) => (isUnknown(type) && types.length === 2 ? typed : type));
  const exact = candidates.find((candidate) => matchesExactly(candidate, assumed));
  const best = exact ? [exact] : bestCandidates(env, candidates, types);
  if (best.length === 1) return best[0];
  const names = types.map((type) => type.displayName);
  const shown = names.toSpliced(names.length - 1, 0, symbol).join(' ');
  if (best.length > 1)
    throw new SqlError('42725', `operator is not unique: ${shown}`, { hint: ambiguityHint('operator') });
  throw new SqlError('42883', `operator does not exist: ${shown}`, { hint: `No operator ${NO_MATCH_HINT}` });
}

/** Fails unless values of the expression's type can be grouped, or sorted. */
export function requireKey(expr: Expr, need: 'equality' | 'ordering', location?: number): void {
  if (expr.type.key) return;
  const hint = need === 'ordering' ? 'Use an explicit ordering operator or modify the query.' : undefined;
  const message = `could not identify an ${need} operator for type ${expr.type.displayName}`;
  throw new SqlError('42883', message, { hint, location });
}
