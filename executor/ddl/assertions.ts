import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import { rangeVarName, requireSchemaOf, schemasFor } from '../../planner/names/relations.ts';
import { planStoredQuery } from '../../planner/planner.ts';
import { storeQuery } from '../../planner/stored.ts';
import type { RangeVar } from '../../planner/syntax/nodes.ts';
import type { Assertion, Oid, StoredSql } from '../../storage/schema/objects.ts';
import { checkAccess, requirePrivilege } from '../catalog/privileges.ts';
import { validateAssertion } from '../write/maintenance.ts';
import { dropAddresses } from './drop.ts';
import { owned, unlessMissing } from './lookup.ts';
import { placeFor } from './naming.ts';
import type { SchemaChange } from './schema-change.ts';
import { dependsOnTemporary } from './views.ts';

/** An assertion can refuse writes to its tables, so it takes the privilege that a foreign key does. */
function* lockTablesOf(change: SchemaChange, query: StoredSql, locked: Set<Oid> = new Set()): Task<void> {
  for (const { oid } of query.relations) {
    const relation = change.catalog.find(oid);
    if (locked.has(oid) || !relation) continue;
    locked.add(oid);
    if (relation.kind === 'table' && relation.foreign) {
      throw new SqlError('0A000', 'assertions must not use foreign tables, whose writes cannot be checked');
    }
    if (relation.kind === 'table') requirePrivilege(change.session, relation, 'REFERENCES');
    yield* change.lock(oid, 'share');
    if (relation.kind === 'view') yield* lockTablesOf(change, relation.query, locked);
  }
}

export function* createAssertion(
  change: SchemaChange,
  node: { name: RangeVar; modifierText?: string; conditionText: string },
): Task<void> {
  const { schema, name } = yield* placeFor(change, rangeVarName(node.name));
  if (change.catalog.named('assertion', schema.oid, name)) {
    throw new SqlError('42710', `assertion "${name}" already exists`);
  }
  const text = `${node.modifierText ?? ''} SELECT 1 WHERE NOT (${node.conditionText})`.trim();
  const header = change.header(schema.oid, name);
  const assertion = yield* change.settled<Assertion>(() => ({
    ...header,
    kind: 'assertion',
    violations: storeQuery(change.env, text).stored,
  }));
  if (dependsOnTemporary(change.catalog, assertion.violations)) {
    throw new SqlError('0A000', 'assertions must not use temporary tables or views');
  }
  checkAccess(change.session, planStoredQuery(change.env, assertion.violations).accesses);
  yield* lockTablesOf(change, assertion.violations);
  yield* validateAssertion(change.session, yield* change.save(assertion));
}

function assertionNamed({ env, catalog }: SchemaChange, name: RangeVar): Assertion {
  requireSchemaOf(env, rangeVarName(name));
  for (const schema of schemasFor(env, rangeVarName(name))) {
    const assertion = catalog.named('assertion', schema, name.relname ?? '');
    if (assertion) return assertion;
  }
  throw new SqlError('42704', `assertion "${name.relname}" does not exist`);
}

export function* dropAssertion(
  change: SchemaChange,
  node: { name: RangeVar; missing_ok: boolean },
): Task<void> {
  const assertion = yield* change.locked('access exclusive', () =>
    unlessMissing(change, node.missing_ok, () => owned(change, assertionNamed(change, node.name))),
  );
  if (assertion) yield* dropAddresses(change, [{ oid: assertion.oid }], false);
}
