/** Hands window function calls to their query. */
import { isDeepStrictEqual } from 'node:util';
import { SqlError, unsupported } from '../../../common/errors.ts';
import type { AggregateSignature, WindowSignature } from '../../../common/signature.ts';
import {
  baseTypeOf,
  DATE,
  INT2,
  INT4,
  INT8,
  INTERVAL,
  TIME,
  TIMESTAMP,
  TIMETZ,
  UNKNOWN,
} from '../../../common/types/index.ts';
import { call, constant } from '../../plan/build.ts';
import { sameSignature } from '../../plan/compare.ts';
import type { Expr, SortKey } from '../../plan/expr.ts';
import type { Frame, FrameBound } from '../../plan/plan.ts';
import { referencesOf } from '../../plan/walk.ts';
import type { FuncCall, Node, WindowDef } from '../../syntax/nodes.ts';
import { intrinsic } from '../../plan/intrinsics.ts';
import { bindExpr, inClause, locationOf, required, type Scope, type WindowUse } from '../scope.ts';
import { applyOperator, requireKey, type ResolvedCall } from '../typing/calls.ts';
import { bindAs, coerce, resolveUnknown, tryCoerce } from '../typing/coerce.ts';
import { bindFilter, sameExprs } from './aggregates.ts';
import { bindSortKeys } from './sort-keys.ts';

/** The bits of WindowDef's frameOptions. */
const FRAME = {
  given: 0x1,
  rows: 0x4,
  groups: 0x8,
  start: { unbounded: 0x20, preceding: 0x800, following: 0x2000 },
  end: { unbounded: 0x100, preceding: 0x1000, following: 0x4000 },
  excludeCurrentRow: 0x8000,
  excludeGroup: 0x10000,
  excludeTies: 0x20000,
};

export function bindWindowCall(
  node: FuncCall,
  { signature, args, type }: ResolvedCall<WindowSignature | AggregateSignature>,
  scope: Scope,
): Expr {
  const { clause, level } = scope;
  if (!clause.allowsWindows)
    throw new SqlError('42P20', `window functions are not allowed in ${clause.name}`);
  if (node.agg_distinct) throw unsupported('DISTINCT in a window function');
  if (node.agg_order) throw unsupported('ORDER BY in the arguments of a window function');
  if (node.agg_filter && signature.kind === 'window')
    throw unsupported('FILTER on a non-aggregate window function');
  if (level.windows.some((use) => args.some((arg) => referencesOf(arg).has(use.call.output.id)))) {
    throw new SqlError('42P20', 'window function calls cannot be nested');
  }
  const definition = completeDefinition(required(node.over), scope);
  const inner = inClause(scope, { name: 'window definitions', allowsAggregates: true });
  const partition = (definition.partitionClause ?? []).map((item) =>
    resolveUnknown(bindExpr(item, inner), inner),
  );
  for (const expr of partition) requireKey(expr, 'equality');
  const order = bindSortKeys(definition.orderClause, inner).map((key) =>
    hasRangeOffset(definition) ? widenForOffsets(key, inner) : key,
  );
  const frame = bindFrame(definition, order, inner);
  const output = scope.binding.columns.create(signature.name, type);
  const resolvedArgs = args.map((arg) => resolveUnknown(arg, scope));
  const use = {
    partition,
    order,
    call: { output, signature, args: resolvedArgs, filter: bindFilter(node, scope), frame },
  };
  const twin = level.windows.find((other) => sameCall(use, other));
  if (!twin) level.windows.push(use);
  return (twin ?? use).call.output;
}

export function sameWindow(a: WindowUse, b: WindowUse): boolean {
  return (
    sameExprs(a.partition, b.partition) &&
    sameExprs(
      a.order.map(({ expr }) => expr),
      b.order.map(({ expr }) => expr),
    ) &&
    a.order.every(
      (key, i) => key.descending === b.order[i].descending && key.nullsFirst === b.order[i].nullsFirst,
    )
  );
}

function sameCall(a: WindowUse, b: WindowUse): boolean {
  const inputs = ({ call: { args, filter } }: WindowUse): Expr[] => (filter ? [...args, filter] : [...args]);
  return (
    sameSignature(a.call.signature, b.call.signature) &&
    sameWindow(a, b) &&
    sameExprs(inputs(a), inputs(b)) &&
    isDeepStrictEqual(a.call.frame, b.call.frame)
  );
}

/** Registers a WINDOW clause's definition. */
export function defineWindow(definition: WindowDef, scope: Scope): void {
  const { name = '', location } = definition;
  if (scope.level.namedWindows.has(name))
    throw new SqlError('42P20', `window "${name}" is already defined`, { location });
  scope.level.namedWindows.set(name, completeDefinition({ ...definition, name: undefined }, scope));
}

/** Fills in what a definition takes from the named window that it refers to. */
function completeDefinition(definition: WindowDef, scope: Scope): WindowDef {
  const name = definition.name ?? definition.refname;
  if (name === undefined) return definition;
  const { location } = definition;
  const base = scope.level.namedWindows.get(name);
  if (!base) throw new SqlError('42704', `window "${name}" does not exist`, { location });
  if (definition.name !== undefined) return base;
  const refuse = (message: string): SqlError => new SqlError('42P20', message, { location });
  if (definition.partitionClause) throw refuse(`cannot override PARTITION BY clause of window "${name}"`);
  if (definition.orderClause && base.orderClause)
    throw refuse(`cannot override ORDER BY clause of window "${name}"`);
  if ((base.frameOptions ?? 0) & FRAME.given)
    throw refuse(`cannot copy window "${name}" because it has a frame clause`);
  return {
    ...definition,
    partitionClause: base.partitionClause,
    orderClause: definition.orderClause ?? base.orderClause,
  };
}

function bindFrame(definition: WindowDef, order: readonly SortKey[], scope: Scope): Frame {
  const has = (bit: number): boolean => ((definition.frameOptions ?? 0) & bit) !== 0;
  const unit = has(FRAME.rows) ? 'rows' : has(FRAME.groups) ? 'groups' : 'range';
  if (unit === 'groups' && order.length === 0)
    throw new SqlError('42P20', 'GROUPS mode requires an ORDER BY clause');
  const frameBound = (bits: typeof FRAME.start, node: Node | undefined): FrameBound => {
    if (!node) return { kind: has(bits.unbounded) ? 'unbounded' : 'current row' };
    const kind = has(bits.preceding) ? 'preceding' : 'following';
    const name = unit.toUpperCase();
    const inner = inClause(scope, `window ${name}`);
    const result =
      unit === 'range' ? rangeBound(kind, node, order, inner) : { offset: bindAs(node, INT8, name, inner) };
    const read = referencesOf(result.offset);
    if (
      scope.relations.some(({ fields }) =>
        fields.some(({ expr }) => expr.kind === 'column' && read.has(expr.id)),
      )
    ) {
      throw new SqlError('42P10', `argument of ${name} must not contain variables`, {
        location: locationOf(node),
      });
    }
    return { kind, ...result };
  };
  const exclusions = [
    [FRAME.excludeCurrentRow, 'current row'],
    [FRAME.excludeGroup, 'group'],
    [FRAME.excludeTies, 'ties'],
  ] as const;
  return {
    unit,
    start: frameBound(FRAME.start, definition.startOffset),
    end: frameBound(FRAME.end, definition.endOffset),
    exclude: exclusions.find(([bit]) => has(bit))?.[1] ?? 'no others',
  };
}

function hasRangeOffset({ frameOptions = 0, startOffset, endOffset }: WindowDef): boolean {
  return (frameOptions & (FRAME.rows | FRAME.groups)) === 0 && (startOffset ?? endOffset) !== undefined;
}

/** A bound is compared with the key, so both need one type: a date plus an interval is none, and a time wraps round. */
function widenForOffsets(key: SortKey, scope: Scope): SortKey {
  const { oid } = baseTypeOf(key.expr.type);
  if (oid === TIMETZ.oid)
    throw unsupported('RANGE with offset PRECEDING/FOLLOWING for column type time with time zone');
  const type = oid === DATE.oid ? TIMESTAMP : oid === TIME.oid ? INTERVAL : undefined;
  return type ? { ...key, expr: coerce(key.expr, { type }, 'implicit', scope) } : key;
}

/** Passes its first argument on, unless the second says that the offset is negative. */
const CHECK_OFFSET = intrinsic('RANGE', () => (offset, isNegative) => {
  if (isNegative) throw new SqlError('22013', 'invalid preceding or following size in window function');
  return offset;
});

function rangeBound(
  kind: 'preceding' | 'following',
  node: Node,
  order: readonly SortKey[],
  scope: Scope,
): { offset: Expr; limit: Expr } {
  if (order.length !== 1) {
    throw new SqlError('42P20', 'RANGE with offset PRECEDING/FOLLOWING requires exactly one ORDER BY column');
  }
  const [{ expr: key, descending }] = order;
  const type = baseTypeOf(key.type);
  const isInteger = [INT2, INT4, INT8].some(({ oid }) => oid === type.oid);
  const offsetType = isInteger ? INT8 : type.category === 'N' ? type : INTERVAL;
  const given = bindExpr(node, scope);
  const offset = 'NDT'.includes(type.category)
    ? tryCoerce(given, { type: offsetType }, 'implicit', scope)
    : undefined;
  if (!offset) {
    const types = `column type ${type.displayName} and offset type ${given.type.displayName}`;
    throw unsupported(`RANGE with offset PRECEDING/FOLLOWING for ${types}`, { location: locationOf(node) });
  }
  const checked = call(
    CHECK_OFFSET,
    [offset, applyOperator('<', [offset, constant('0', UNKNOWN)], scope)],
    offsetType,
  );
  const subtracts = (kind === 'preceding') !== descending;
  return { offset, limit: applyOperator(subtracts ? '-' : '+', [key, checked], scope) };
}
