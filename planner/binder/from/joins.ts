/** Joins two bound FROM items, and merges what their names offer. */
import { SqlError } from '../../../common/errors.ts';
import { nameParts } from '../../names/relations.ts';
import { conjunctsOf, join } from '../../plan/build.ts';
import type { Expr } from '../../plan/expr.ts';
import type { Join, Plan } from '../../plan/plan.ts';
import { outerReferencesOf, outputsOf } from '../../plan/walk.ts';
import type { JoinExpr } from '../../syntax/nodes.ts';
import { inClause, type RangeField, type RangeVariable, type Scope, type Source } from '../scope.ts';
import { applyOperator } from '../typing/calls.ts';
import { bindCondition, sharedType, unify } from '../typing/coerce.ts';
import { withAlias } from './aliases.ts';

export function readsFrom(plan: Plan, other: Plan): boolean {
  const references = outerReferencesOf(plan);
  return references.size > 0 && outputsOf(other).some(({ id }) => references.has(id));
}

/** The names of two items side by side. */
export function combineRelations(
  left: readonly RangeVariable[],
  right: readonly RangeVariable[],
): RangeVariable[] {
  for (const { name, schema } of right) {
    const clashes = (other: RangeVariable): boolean =>
      other.name === name && (!schema || !other.schema || other.schema === schema);
    if (name !== undefined && left.some(clashes))
      throw new SqlError('42712', `table name "${name}" specified more than once`);
  }
  return [...left, ...right];
}

export function crossJoin(left: Source, right: Source): Source {
  const plan = { ...join('inner', left.plan, right.plan), lateral: readsFrom(right.plan, left.plan) };
  return { plan, relations: combineRelations(left.relations, right.relations) };
}

export interface JoinCondition {
  readonly conditions: readonly Expr[];
  /** The pairs of columns that USING or NATURAL equates. */
  readonly pairs: readonly (readonly [RangeField, RangeField])[];
}

const offeredFields = ({ relations }: Source): RangeField[] =>
  relations.flatMap((relation) => (relation.qualifiedOnly ? [] : relation.fields));

export function bindJoinCondition(node: JoinExpr, left: Source, right: Source, scope: Scope): JoinCondition {
  const inner = inClause(
    { ...scope, relations: combineRelations(left.relations, right.relations) },
    'JOIN conditions',
  );
  if (node.quals) return { conditions: conjunctsOf(bindCondition(node.quals, 'JOIN/ON', inner)), pairs: [] };
  const [leftFields, rightFields] = [offeredFields(left), offeredFields(right)];
  const visibleNames = (fields: RangeField[]): string[] =>
    fields.filter(({ hidden }) => !hidden).map(({ name }) => name);
  const names = node.isNatural
    ? visibleNames(leftFields).filter((name) => visibleNames(rightFields).includes(name))
    : nameParts(node.usingClause);
  const pairs = names.map((name, i) => {
    if (names.indexOf(name) !== i && !node.isNatural) {
      throw new SqlError('42701', `column name "${name}" appears more than once in USING clause`);
    }
    return [commonField(leftFields, name, 'left'), commonField(rightFields, name, 'right')] as const;
  });
  return { conditions: pairs.map(([a, b]) => applyOperator('=', [a.expr, b.expr], inner)), pairs };
}

function commonField(fields: readonly RangeField[], name: string, side: string): RangeField {
  const named = fields.filter((field) => field.name === name);
  const matches = named.some(({ implicit }) => !implicit) ? named.filter(({ implicit }) => !implicit) : named;
  if (matches.length === 0) {
    throw new SqlError('42703', `column "${name}" specified in USING clause does not exist in ${side} table`);
  }
  if (matches.length > 1)
    throw new SqlError('42702', `common column name "${name}" appears more than once in ${side} table`);
  matches[0].noteUse?.();
  return matches[0];
}

export function joinSources(node: JoinExpr, left: Source, right: Source, scope: Scope): Source {
  const { conditions, pairs } = bindJoinCondition(node, left, right, scope);
  const { jointype } = node;
  const type: Join['type'] = jointype === 'JOIN_INNER' ? 'inner' : jointype === 'JOIN_FULL' ? 'full' : 'left';
  const lateral = readsFrom(right.plan, left.plan);
  if (lateral && (jointype === 'JOIN_RIGHT' || jointype === 'JOIN_FULL')) {
    throw new SqlError('42P10', 'invalid reference to a FROM-clause entry on the other side of the join', {
      detail: 'The combining JOIN type must be INNER or LEFT for a LATERAL reference.',
    });
  }
  const plan =
    jointype === 'JOIN_RIGHT'
      ? join(type, right.plan, left.plan, conditions)
      : { ...join(type, left.plan, right.plan, conditions), lateral };
  const merged = pairs.map((pair) => mergeField(pair, jointype, scope));
  const paired = new Set(pairs.flat());
  const others = [...offeredFields(left), ...offeredFields(right)].filter((field) => !paired.has(field));
  const whole: RangeVariable = { fields: [...merged, ...others] };
  const within = (source: Source, padded: boolean): RangeVariable[] =>
    source.relations
      .filter(({ name, lock }) => name !== undefined || lock)
      .map((relation) => ({ ...relation, qualifiedOnly: true, nullable: padded || relation.nullable }));
  const parts = [
    ...within(left, jointype === 'JOIN_RIGHT' || jointype === 'JOIN_FULL'),
    ...within(right, jointype === 'JOIN_LEFT' || jointype === 'JOIN_FULL'),
  ];
  if (node.join_using_alias)
    parts.push({ name: node.join_using_alias.aliasname, fields: merged, qualifiedOnly: true });
  // An alias on the join hides the names inside it.
  const named = node.alias ? parts.map((part) => ({ ...part, name: undefined })) : parts;
  return { plan, relations: [...named, withAlias(whole, node.alias)] };
}

function mergeField(
  [left, right]: readonly [RangeField, RangeField],
  jointype: JoinExpr['jointype'],
  scope: Scope,
): RangeField {
  const args = unify([left.expr, right.expr], 'JOIN/USING', scope);
  const { name } = left;
  if (jointype === 'JOIN_FULL') return { name, expr: { kind: 'coalesce', args, ...sharedType(args) } };
  return jointype === 'JOIN_RIGHT'
    ? { name, expr: args[1], origin: right.origin }
    : { name, expr: args[0], origin: left.origin };
}
