import { atLocation, SqlError, unsupported } from '../../../common/errors.ts';
import type { Task } from '../../../common/task.ts';
import type { ATAlterConstraint, Constraint as ConstraintNode } from '../../../planner/syntax/nodes.ts';
import { columnNumbered, ownColumnsUsed } from '../../../storage/schema/columns.ts';
import type { Constraint, Oid, Table } from '../../../storage/schema/objects.ts';
import { validateConstraint } from '../../write/maintenance.ts';
import { chooseConstraintName } from '../naming.ts';
import type { SchemaChange } from '../schema-change.ts';
import { refuseClauses, stringsOf } from '../syntax.ts';
import { setNotNull } from './alter-column.ts';
import { columnNamed } from './column-lookup.ts';
import { isSequenced, newConstraint } from './constraint-basics.ts';
import { readForeignKey } from './foreign-keys.ts';
import { addExclusion, addKey } from './keys.ts';

/** SEQ VT only makes a new check bind the rows whose hidden valid time has ended too. */
function readCheck(change: SchemaChange, table: Table, node: ConstraintNode): Constraint {
  const sequenced = isSequenced(table, node);
  const text = node.raw_expr ? change.text(node.raw_expr) : 'true';
  const { stored } = atLocation(node.location, () => change.store(text, { purpose: 'check', table }));
  const used = ownColumnsUsed(stored).map((number) => columnNumbered(table, number).name);
  const name =
    node.conname ?? chooseConstraintName(change.catalog, table, used.length === 1 ? used : [], 'check');
  return newConstraint(change, table, name, { type: 'check', condition: stored, sequenced }, node);
}

export function* addConstraint(change: SchemaChange, oid: Oid, node: ConstraintNode): Task<void> {
  const table = change.table(oid);
  if (node.contype === 'CONSTR_PRIMARY' || node.contype === 'CONSTR_UNIQUE')
    return yield* addKey(change, oid, node);
  if (node.contype === 'CONSTR_EXCLUSION') return yield* addExclusion(change, oid, node);
  if (node.contype === 'CONSTR_NOTNULL') {
    refuseClauses({ 'NOT NULL ... NOT VALID': node.skip_validation });
    return yield* setNotNull(change, table, columnNamed(table, stringsOf(node.keys)[0]));
  }
  if (!node.is_enforced) throw unsupported('NOT ENFORCED', { location: node.location });
  const isCheck = node.contype === 'CONSTR_CHECK';
  const constraint = yield* change.save(
    isCheck ? readCheck(change, table, node) : yield* readForeignKey(change, oid, node),
  );
  if (constraint.validated) yield* validateConstraint(change.session, constraint);
}

const CREATION_ORDER = ['NOTNULL', 'CHECK', 'PRIMARY', 'UNIQUE', 'EXCLUSION', 'FOREIGN'].map(
  (type) => `CONSTR_${type}`,
);

/** Keys come before the foreign keys that may reference them. */
export function creationRank(node: ConstraintNode): number {
  return CREATION_ORDER.indexOf(node.contype ?? '');
}

function keySignature(node: ConstraintNode): string | undefined {
  if (node.contype !== 'CONSTR_PRIMARY' && node.contype !== 'CONSTR_UNIQUE') return undefined;
  const flags = [
    node.without_overlaps,
    node.nulls_not_distinct,
    node.deferrable,
    node.initdeferred,
    node.modifier,
  ];
  return JSON.stringify([stringsOf(node.keys), stringsOf(node.including), flags.map(Boolean)]);
}

/** Adds the constraints of a new table or column. A unique key that repeats another key is merged into it. */
export function* addConstraints(
  change: SchemaChange,
  oid: Oid,
  nodes: readonly ConstraintNode[],
): Task<void> {
  const distinct: ConstraintNode[] = [];
  for (const node of nodes.toSorted((a, b) => creationRank(a) - creationRank(b))) {
    const twin =
      node.contype === 'CONSTR_UNIQUE' &&
      distinct.find((other) => keySignature(other) === keySignature(node));
    if (twin) twin.conname ??= node.conname;
    else distinct.push({ ...node });
  }
  for (const node of distinct) yield* addConstraint(change, oid, node);
}

export function constraintNamed({ catalog }: SchemaChange, table: Table, name: string): Constraint {
  const constraint = catalog.named('constraint', table.oid, name);
  if (!constraint)
    throw new SqlError('42704', `constraint "${name}" of relation "${table.name}" does not exist`);
  return constraint;
}

export function* validateNamedConstraint(change: SchemaChange, table: Table, name: string): Task<void> {
  const constraint = constraintNamed(change, table, name);
  const { rule } = constraint;
  if (rule.type !== 'check' && rule.type !== 'foreign key') {
    throw new SqlError(
      '42809',
      `constraint "${name}" of relation "${table.name}" is not a foreign key or check constraint`,
    );
  }
  if (constraint.validated) return;
  yield* validateConstraint(change.session, yield* change.save({ ...constraint, validated: true }));
}

export function* alterConstraint(change: SchemaChange, table: Table, node: ATAlterConstraint): Task<void> {
  refuseClauses({
    'NOT ENFORCED': node.alterEnforceability && !node.is_enforced,
    INHERIT: node.alterInheritability,
  });
  const constraint = constraintNamed(change, table, node.conname ?? '');
  if (constraint.rule.type !== 'foreign key') {
    throw new SqlError(
      '42809',
      `constraint "${constraint.name}" of relation "${table.name}" is not a foreign key constraint`,
    );
  }
  if (!node.alterDeferrability) return;
  yield* change.save({
    ...constraint,
    deferrable: node.deferrable ?? false,
    initiallyDeferred: node.initdeferred ?? false,
  });
}
