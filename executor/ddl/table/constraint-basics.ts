/** What all kinds of constraint share. */
import { SqlError, unsupported } from '../../../common/errors.ts';
import type { Constraint as ConstraintNode } from '../../../planner/syntax/nodes.ts';
import type { Constraint, ConstraintRule, Table, UserType } from '../../../storage/schema/objects.ts';
import type { SchemaChange } from '../schema-change.ts';

export function requireFreeConstraintName(change: SchemaChange, owner: Table | UserType, name: string): void {
  if (!change.catalog.named('constraint', owner.oid, name)) return;
  const noun = owner.kind === 'table' ? 'relation' : 'domain';
  throw new SqlError('42710', `constraint "${name}" for ${noun} "${owner.name}" already exists`);
}

export function newConstraint(
  change: SchemaChange,
  owner: Table | UserType,
  name: string,
  rule: ConstraintRule,
  node: Pick<ConstraintNode, 'deferrable' | 'initdeferred' | 'skip_validation'>,
): Constraint {
  requireFreeConstraintName(change, owner, name);
  return {
    ...change.header(owner.oid, name, owner.owner),
    kind: 'constraint',
    rule,
    deferrable: Boolean(node.deferrable || node.initdeferred),
    initiallyDeferred: node.initdeferred ?? false,
    validated: !node.skip_validation,
  };
}

/** Whether a constraint opens with SEQ VT. NSEQ VT is the plain constraint, where the period is visible. */
export function isSequenced(table: Table, { modifier }: ConstraintNode): boolean {
  if (!modifier) return false;
  const { valid, location } = modifier;
  if (!valid || valid.window || modifier.system || modifier.setValidTime || modifier.coalesced) {
    throw unsupported('a constraint modifier other than SEQ VT or NSEQ VT', { location });
  }
  if (!table.validTime) {
    throw new SqlError('42809', `table "${table.name}" has no valid time`, {
      hint: 'Declare a period with PERIOD FOR, or use ADD VALIDTIME.',
      location,
    });
  }
  if (!valid.sequenced && table.validTime.kind === 'hidden') {
    throw unsupported('a nonsequenced constraint on hidden valid time', { location });
  }
  return valid.sequenced;
}
