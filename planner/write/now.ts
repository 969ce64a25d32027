/** `SEQ VT FROM a TO NOW [+|- interval] INSERT`: periods whose end moves with system time. */
import { SqlError, unsupported } from '../../common/errors.ts';
import { ZERO_INTERVAL } from '../../common/types/datetime/interval.ts';
import { INTERVAL } from '../../common/types/index.ts';
import { bindTimeBound } from '../binder/from/relations.ts';
import { bareName } from '../binder/queries/targets.ts';
import { locationOf, required, type Scope } from '../binder/scope.ts';
import { applyOperator } from '../binder/typing/calls.ts';
import { tryCoerce } from '../binder/typing/coerce.ts';
import { nameParts } from '../names/relations.ts';
import { constant } from '../plan/build.ts';
import type { Expr } from '../plan/expr.ts';
import type { InsertStmt, Modifier, Node } from '../syntax/nodes.ts';
import type { Target } from './target.ts';

function isNowRelative(node: Node | undefined): boolean {
  if (!node || !('A_Expr' in node)) return node !== undefined && bareName(node) === 'now';
  return ['+', '-'].includes(nameParts(node.A_Expr.name)[0]) && isNowRelative(node.A_Expr.lexpr);
}

export function refuseNow(bounds: { from: Node; to: Node } | undefined, allowsEnd = false): void {
  const node = [bounds?.from, allowsEnd ? undefined : bounds?.to].find(isNowRelative);
  if (!node) return;
  throw unsupported('NOW anywhere but at the end of the period of a SEQ VT INSERT', {
    hint: 'Write now() for the start of this transaction.',
    location: locationOf(node),
  });
}

/** The modifier with the fixed bounds that are stored: a moving end is unbounded. */
export function withFixedBounds(modifier: Modifier, isInsert: boolean): Modifier {
  const { valid } = modifier;
  refuseNow(valid?.window, isInsert && valid?.sequenced);
  if (!valid?.window || !isNowRelative(valid.window.to)) return modifier;
  return { ...modifier, valid: { ...valid, window: { ...valid.window, to: { A_Const: { isnull: true } } } } };
}

/** Undefined unless the statement's period ends at NOW. */
export function bindMovingOffset(
  { modifier, onConflictClause }: InsertStmt,
  target: Target,
  scope: Scope,
): Expr | undefined {
  const end = modifier?.valid?.window?.to;
  if (!end || !isNowRelative(end)) return undefined;
  const location = locationOf(end);
  if (target.table.validTime?.kind !== 'hidden') {
    const hint = 'Declare the table WITH VALIDTIME.';
    throw unsupported('a period that ends at NOW in a table without hidden valid time', { hint, location });
  }
  if (onConflictClause?.action === 'ONCONFLICT_UPDATE') {
    throw unsupported('ON CONFLICT DO UPDATE for a period that ends at NOW', { location });
  }
  return bindOffset(end, scope);
}

function bindOffset(node: Node, scope: Scope): Expr {
  if (!('A_Expr' in node)) return constant(ZERO_INTERVAL, INTERVAL);
  const { name, lexpr, rexpr } = node.A_Expr;
  const term = tryCoerce(bindTimeBound(required(rexpr), scope), { type: INTERVAL }, 'implicit', scope);
  if (!term)
    throw new SqlError('42804', 'the offset from NOW must be an interval', { location: locationOf(rexpr) });
  return applyOperator(nameParts(name)[0], [bindOffset(required(lexpr), scope), term], scope);
}
