/** VTIME, TTIME and the scaling functions, which need a row's period as well as their arguments. */
import { SqlError, unsupported } from '../../../common/errors.ts';
import { splitQualifiedName } from '../../../common/identifiers.ts';
import type { ScalarSignature } from '../../../common/signature.ts';
import { INT8, NUMERIC, recordType } from '../../../common/types/index.ts';
import { rangeTypeOver } from '../../../common/types/range/index.ts';
import { type Int, toInt } from '../../../common/values.ts';
import { nameParts } from '../../names/relations.ts';
import { typeByOid } from '../../names/types.ts';
import { and, call, constant, ifElse, isNull } from '../../plan/build.ts';
import type { Expr } from '../../plan/expr.ts';
import { intrinsic } from '../../plan/intrinsics.ts';
import type { FuncCall, Node } from '../../syntax/nodes.ts';
import { compareInstants, shownBound, type Span } from '../../temporal/periods.ts';
import type { Scaling } from '../../temporal/sequencer.ts';
import { asInstant, commonPeriodType } from '../period-types.ts';
import { bindExpr, noteAccess, required, type Scope } from '../scope.ts';
import {
  applyOperator,
  type Arguments,
  callBuiltIn,
  type ResolvedCall,
  resolveFunction,
} from '../typing/calls.ts';
import { isUnknown } from '../typing/casts.ts';
import { coerce, tryCoerce } from '../typing/coerce.ts';
import { findRangeVariable, unlessPadded } from './columns.ts';

const ARGUMENT_COUNTS: ReadonlyMap<string, number> = new Map([
  ['vtime', 1],
  ['ttime', 1],
  ['scale_uniform', 1],
  ['scale_atomic', 1],
  ['scale_trend', 2],
]);

/** Undefined for any other function, and for a user's function of the same name. */
export function bindTemporalFunction({ funcname, args = [] }: FuncCall, scope: Scope): Expr | undefined {
  const parts = nameParts(funcname);
  const [name] = parts;
  if (
    parts.length > 1 ||
    ARGUMENT_COUNTS.get(name) !== args.length ||
    scope.names.functions(parts).length > 0
  ) {
    return undefined;
  }
  return name === 'vtime' || name === 'ttime'
    ? bindOwnPeriod(name, args[0], scope)
    : bindScaling(name, args, scope);
}

/** A calendar whose bounds are both untyped takes the type of the periods met so far, or else of its step. */
export function withCalendarBounds(args: Arguments, scope: Scope): Arguments {
  const [from, to, step] = args.values;
  if (args.values.length !== 3 || !isUnknown(from.type) || !isUnknown(to.type) || step.type.category === 'N')
    return args;
  const { valid } = scope.time;
  const type = commonPeriodType(valid.kind === 'sequenced' ? valid.region.periodTypes : []);
  return { ...args, values: [asInstant(from, type, scope), asInstant(to, type, scope), step] };
}

/** Gives a function that returns a table's own columns, such as temporal.changes, the shape of that table. */
export function forNamedTable(resolved: ResolvedCall, scope: Scope): ResolvedCall {
  const { signature, args } = resolved;
  if (signature.kind !== 'set' || !signature.overTable) return resolved;
  const [name] = args;
  if (name.kind !== 'constant' || typeof name.value !== 'number') {
    throw unsupported(`a table name in ${signature.name} that is not a literal`);
  }
  const { catalog } = scope.binding.env;
  const table = catalog.find(name.value);
  if (table?.kind !== 'table' || !table.versioned) {
    throw new SqlError('42809', `"${table?.name ?? name.value}" is not a table that keeps history`);
  }
  noteAccess(scope, table.oid, 'SELECT');

  const named = scope.names.relationByOid(table);
  const columns = table.columns.flatMap((column) => {
    const { number, type } = column;
    const columnName = named.columnName(column);
    named.noteUse(number);
    return columnName === undefined
      ? []
      : [{ name: columnName, number, type: typeByOid(catalog, type.oid), typmod: type.typmod }];
  });
  const shaped = signature.overTable(table.oid, columns);
  return { signature: shaped, args, type: shaped.outputs ? recordType(shaped.outputs) : shaped.returns };
}

function bindOwnPeriod(name: 'vtime' | 'ttime', argument: Node, scope: Scope): Expr {
  const found =
    'ColumnRef' in argument ? findRangeVariable(nameParts(argument.ColumnRef.fields), scope) : undefined;
  const shown = name.toUpperCase();
  if (!found) {
    throw new SqlError('42P01', `${shown} takes the name of a FROM item`, {
      hint: `Write ${shown}(t) for a table or alias t.`,
    });
  }
  const { relation } = found;
  const span = name === 'vtime' ? relation.validTime : relation.systemTime;
  if (!span) {
    throw new SqlError(
      '42809',
      `"${relation.name}" has no ${name === 'vtime' ? 'valid' : 'system'} time of its own`,
      {
        hint: `Call ${shown} on a table that has it, or on a subquery with its own SEQ modifier.`,
      },
    );
  }
  const range = required(rangeTypeOver(span.from.type));
  return unlessPadded(relation, callBuiltIn(range.name, [shownBound(span.from), shownBound(span.to)], scope));
}

function bindScaling(name: string, [valueNode, weightNode]: readonly Node[], scope: Scope): Expr {
  const { valid, system } = scope.time;
  const mode = valid.kind === 'sequenced' ? valid : system;
  if (mode.kind !== 'sequenced') {
    throw new SqlError('42809', `${name} needs a sequenced query`, {
      hint: 'Write SEQ VT in front of the query.',
    });
  }
  const given = bindExpr(valueNode, scope);
  const value = tryCoerce(given, { type: NUMERIC }, 'assignment', scope);
  if (!value) throw new SqlError('42883', `function ${name}(${given.type.displayName}) does not exist`);
  const trend = weightNode ? trendFunctionName(weightNode) : undefined;
  const scaling =
    name === 'scale_atomic'
      ? atomic(scope)
      : proportional(trend ? trendWeight(trend, scope) : lengthOf, scope);
  const placeholder = placeholderFor(trend ? `${name} by ${trend}` : name, mode.region.scalings);
  mode.region.scalings.set(placeholder, scaling);
  return call(placeholder, [value], NUMERIC);
}

/** Calls written alike share a placeholder, so that a select list can repeat a grouping key. */
function placeholderFor(name: string, known: ReadonlyMap<ScalarSignature, Scaling>): ScalarSignature {
  return (
    [...known.keys()].find((signature) => signature.name === name) ??
    intrinsic(name, () => {
      throw new Error(`${name} was not sequenced`);
    })
  );
}

/** Passes an endpoint on, unless it is unbounded. */
const BOUNDED = intrinsic('BOUNDED', () => (endpoint) => {
  if (endpoint !== Infinity && endpoint !== -Infinity) return endpoint;
  throw new SqlError('22023', 'cannot scale a value whose period is unbounded', {
    hint: 'Leave such rows out with WHERE, or give them an end.',
  });
});

const TICKS_BETWEEN = intrinsic('TICKS', () => (from, to) => toInt(BigInt(to as Int) - BigInt(from as Int)));

function bounded({ from, to }: Span): Span {
  return { from: call(BOUNDED, [from], from.type), to: call(BOUNDED, [to], to.type) };
}

function atomic(scope: Scope): Scaling {
  const equal = (a: Expr, b: Expr): Expr => compareInstants(scope.binding.env.library, a, '=', b);
  return (value, own, piece) => {
    const { from, to } = bounded(own);
    return ifElse(and([equal(to, piece.to), equal(from, piece.from)]), value, constant(null, NUMERIC));
  };
}

function proportional(weight: (span: Span) => Expr, scope: Scope): Scaling {
  const weigh = (span: Span): Expr => coerce(weight(span), { type: NUMERIC }, 'assignment', scope);
  return (value, own, piece) => {
    const share = applyOperator(
      '/',
      [applyOperator('*', [value, weigh(bounded(piece))], scope), weigh(bounded(own))],
      scope,
    );
    // A padded row has a NULL value, and its piece may well be unbounded.
    return ifElse(isNull(value), constant(null, NUMERIC), callBuiltIn('trim_scale', [share], scope));
  };
}

const lengthOf = ({ from, to }: Span): Expr => call(TICKS_BETWEEN, [from, to], INT8);

function trendFunctionName(node: Node): string {
  const name = 'A_Const' in node ? node.A_Const.sval?.sval : undefined;
  if (name !== undefined) return name;
  throw new SqlError('42804', 'the second argument of scale_trend must be a string literal', {
    hint: "Name a function of a period's two ends, as in scale_trend(budget, 'weight').",
  });
}

function trendWeight(name: string, scope: Scope): (span: Span) => Expr {
  return ({ from, to }) => {
    const { signature, args, type } = resolveFunction(
      splitQualifiedName(name) ?? [name],
      { values: [from, to] },
      scope,
    );
    if (signature.kind === 'scalar' || signature.kind === 'task') return call(signature, args, type);
    throw new SqlError('42809', `the weight function ${name} must return a single value`);
  };
}
