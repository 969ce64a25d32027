import { SqlError } from '../../../common/errors.ts';
import type { ScalarSignature, Signature } from '../../../common/signature.ts';
import { DATE, TIME, TIMESTAMP, TIMESTAMPTZ, TIMETZ } from '../../../common/types/index.ts';
import type { SqlType } from '../../../common/types/type.ts';
import { nameParts } from '../../names/relations.ts';
import { call } from '../../plan/build.ts';
import { sameSignature } from '../../plan/compare.ts';
import type { Expr } from '../../plan/expr.ts';
import type { FuncCall, SQLValueFunction } from '../../syntax/nodes.ts';
import { intrinsic } from '../../plan/intrinsics.ts';
import { bindExpr, nodeOf, required, type Scope } from '../scope.ts';
import { type Arguments, callBuiltIn, type ResolvedCall, resolveFunction } from '../typing/calls.ts';
import { castRoute, isUnknown } from '../typing/casts.ts';
import { checkDomains, coerce } from '../typing/coerce.ts';
import { bindAggregate, sameExprs } from './aggregates.ts';
import { bindTemporalFunction, forNamedTable, withCalendarBounds } from './temporal-functions.ts';
import { bindWindowCall } from './windows.ts';

const MAX_ARGUMENTS = 100;

export function bindFunctionCall(node: FuncCall, scope: Scope): Expr {
  const name = nameParts(node.funcname);
  const temporal = bindTemporalFunction(node, scope);
  if (temporal) return temporal;
  const given = bindArguments(node, scope);
  const args = name.at(-1) === 'calendar' ? withCalendarBounds(given, scope) : given;
  const cast = node.over ? undefined : castByTypeName(name, args, scope);
  if (cast) return cast;
  const resolved = forNamedTable(resolveFunction(name, args, scope), scope);
  const placed = placeCall(node, resolved, scope);
  return readsRecords(resolved.signature) && scope.clause.name !== IN_FROM
    ? checkDomains(placed, scope)
    : placed;
}

/** The clause of a function in FROM, which checks its own results. */
export const IN_FROM = 'functions in FROM';

/** Whether it fills the fields of a record from JSON. */
export function readsRecords({ name, oid }: Signature): boolean {
  return oid === undefined && /^jsonb?_(to|populate)_record/.test(name);
}

export function bindArguments(node: FuncCall, scope: Scope): Arguments {
  const names: string[] = [];
  const values = (node.args ?? []).map((arg) => {
    if (!('NamedArgExpr' in arg)) {
      if (names.length > 0) throw new SqlError('42601', 'positional argument cannot follow named argument');
      return bindExpr(arg, scope);
    }
    names.push(required(arg.NamedArgExpr.name));
    return bindExpr(required(arg.NamedArgExpr.arg), scope);
  });
  if (values.length > MAX_ARGUMENTS) {
    throw new SqlError('54023', `cannot pass more than ${MAX_ARGUMENTS} arguments to a function`);
  }
  const ordered = node.agg_within_group ? (node.agg_order ?? []) : [];
  values.push(...ordered.map((item) => bindExpr(required(nodeOf('SortBy', item).node), scope)));
  return { values, names, spread: node.func_variadic };
}

/** `int4(x)` and `date(x)` are casts, unless a function of that name takes exactly that argument. */
function castByTypeName(
  name: readonly string[],
  { values, names }: Arguments,
  scope: Scope,
): Expr | undefined {
  if (values.length !== 1 || names?.length) return undefined;
  const [value] = values;
  const type = scope.names.type(name);
  if (!type || type.kind === 'composite' || type.kind === 'pseudo') return undefined;
  const isFunction = scope.names
    .functions(name)
    .some(({ parameters }) => parameters.length === 1 && parameters[0].oid === value.type.oid);
  const isCast = isUnknown(value.type) || castRoute(scope.binding.env.library, value.type, type, 'explicit');
  return isCast && !isFunction ? coerce(value, { type }, 'explicit', scope) : undefined;
}

function placeCall(node: FuncCall, resolved: ResolvedCall, scope: Scope): Expr {
  const { signature, args, type } = resolved;
  const { name } = signature;
  if (signature.kind === 'aggregate' || signature.kind === 'window') {
    if (node.over) return bindWindowCall(node, { ...resolved, signature }, scope);
    if (signature.kind === 'window')
      throw new SqlError('42809', `window function ${name} requires an OVER clause`);
    if (args.length === 0 && !node.agg_star) {
      throw new SqlError('42809', `${name}(*) must be used to call a parameterless aggregate function`);
    }
    return bindAggregate(node, { ...resolved, signature }, scope);
  }
  rejectAggregateSyntax(node, name);
  const routine = signature.oid === undefined ? undefined : scope.binding.env.catalog.find(signature.oid);
  if (routine?.kind === 'routine' && routine.isProcedure && node !== scope.binding.options.procedureCall) {
    throw new SqlError('42809', `${name} is a procedure`, { hint: 'To call a procedure, use CALL.' });
  }
  if (signature.kind !== 'set') return call(signature, args, type);
  const { clause, level } = scope;
  if (!clause.allowsSets)
    throw new SqlError('0A000', `set-returning functions are not allowed in ${clause.name}`);
  const twin = level.setCalls.find(
    (other) => sameSignature(other.signature, signature) && sameExprs(other.args, args),
  );
  if (twin) return twin.output;
  const output = scope.binding.columns.create(name, type);
  level.setCalls.push({ signature, args, output });
  return output;
}

function rejectAggregateSyntax(node: FuncCall, name: string): void {
  if (node.over) {
    throw new SqlError(
      '42809',
      `OVER specified, but ${name} is not a window function nor an aggregate function`,
    );
  }
  const misused = [
    node.agg_star && `${name}(*)`,
    node.agg_distinct && 'DISTINCT',
    node.agg_within_group && 'WITHIN GROUP',
    node.agg_order && 'ORDER BY',
    node.agg_filter && 'FILTER',
  ].find(Boolean);
  if (misused) throw new SqlError('42809', `${misused} specified, but ${name} is not an aggregate function`);
}

const CLOCK_KEYWORDS: Readonly<Record<string, SqlType | undefined>> = {
  current_date: DATE,
  current_time: TIMETZ,
  current_timestamp: TIMESTAMPTZ,
  localtime: TIME,
  localtimestamp: TIMESTAMP,
};

const KEYWORD_FUNCTIONS: Readonly<Record<string, string | undefined>> = {
  current_role: 'current_user',
  user: 'current_user',
  current_catalog: 'current_database',
};

export function keywordOf(node: SQLValueFunction): string {
  return required(node.op)
    .replace(/^SVFOP_|_N$/g, '')
    .toLowerCase();
}

const keywordSignatures = new Map<string, ScalarSignature>();

/** CURRENT_DATE, CURRENT_USER and the like. Each is a call of an intrinsic that is named as it is written. */
export function bindKeywordFunction(node: SQLValueFunction, scope: Scope): Expr {
  const keyword = keywordOf(node);
  const type = CLOCK_KEYWORDS[keyword];
  const precision = node.op?.endsWith('_N') ? (node.typmod ?? 0) : undefined;
  const typmod = precision === undefined ? -1 : type?.modifier?.fromArguments([precision]);
  const value = type
    ? coerce(callBuiltIn('now', [], scope), { type, typmod }, 'explicit', scope)
    : callBuiltIn(KEYWORD_FUNCTIONS[keyword] ?? keyword, [], scope);
  const written = keyword.toUpperCase() + (precision === undefined ? '' : `(${precision})`);
  const signature = keywordSignatures.get(written) ?? intrinsic(written, () => (result) => result);
  keywordSignatures.set(written, signature);
  return { ...call(signature, [value], value.type), typmod: value.typmod };
}
