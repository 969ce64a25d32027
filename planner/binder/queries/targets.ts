/** The select list, and the clauses that may refer to it by name or position. */
import { SqlError } from '../../../common/errors.ts';
import { nameParts } from '../../names/relations.ts';
import { sameExpr } from '../../plan/build.ts';
import type { Expr } from '../../plan/expr.ts';
import type { Node } from '../../syntax/nodes.ts';
import { columnNameOf } from '../expressions/column-names.ts';
import { enclosingScopes, unqualifiedField } from '../expressions/columns.ts';
import { expandStar } from '../expressions/stars.ts';
import { bindExpr, locationOf, nodeOf, type OutputColumn, required, type Scope } from '../scope.ts';
import { resolveUnknown } from '../typing/coerce.ts';

export interface Target extends Pick<OutputColumn, 'name' | 'origin' | 'periodOf'> {
  readonly expr: Expr;
}

const MAX_TARGETS = 1664;

/** Binds a select list or a RETURNING list. Literals and parameters may be left of unknown type. */
export function bindTargets(nodes: readonly Node[] | undefined, scope: Scope): Target[] {
  const targets = (nodes ?? []).flatMap((node): Target[] => {
    const { name, val } = nodeOf('ResTarget', node);
    const value = required(val);
    const fields = expandStar(value, scope);
    if (fields) return fields.map(({ name, expr, origin }) => ({ name, expr, origin }));
    const expr = bindExpr(value, scope);
    return [{ name: name ?? columnNameOf(value), expr, origin: originOf(expr, scope) }];
  });
  if (targets.length > MAX_TARGETS)
    throw new SqlError('54011', `target lists can have at most ${MAX_TARGETS} entries`);
  return targets;
}

function originOf(expr: Expr, scope: Scope): Target['origin'] {
  if (expr.kind !== 'column') return undefined;
  for (const { relations } of enclosingScopes(scope)) {
    for (const { fields } of relations)
      for (const field of fields) if (field.expr === expr) return field.origin;
  }
  return undefined;
}

export function bareName(node: Node): string | undefined {
  return 'ColumnRef' in node && node.ColumnRef.fields?.length === 1
    ? nameParts(node.ColumnRef.fields)[0]
    : undefined;
}

export function ordinalOf(node: Node): number | undefined {
  return 'A_Const' in node && node.A_Const.ival ? (node.A_Const.ival.ival ?? 0) : undefined;
}

/**
 * Binds an item of ORDER BY, GROUP BY or DISTINCT ON: a target's name or position, or an expression. Only in
 * GROUP BY does an input column win over a target of the same name.
 */
export function bindTargetReference(node: Node, targets: readonly Target[], scope: Scope): Expr {
  const clause = scope.clause.name;
  const fail = (code: string, message: string): SqlError =>
    new SqlError(code, message, { location: locationOf(node) });
  const name = bareName(node);
  if (name !== undefined && !(clause === 'GROUP BY' && unqualifiedField(scope, name))) {
    const matches = targets.filter((target) => target.name === name);
    if (matches.some(({ expr }) => !sameExpr(expr, matches[0].expr)))
      throw fail('42702', `${clause} "${name}" is ambiguous`);
    if (matches.length > 0) return resolveUnknown(matches[0].expr, scope);
  }
  if (!('A_Const' in node)) return resolveUnknown(bindExpr(node, scope), scope);
  const position = ordinalOf(node);
  if (position === undefined) throw fail('42601', `non-integer constant in ${clause}`);
  if (position < 1 || position > targets.length)
    throw fail('42P10', `${clause} position ${position} is not in select list`);
  return resolveUnknown(targets[position - 1].expr, scope);
}
