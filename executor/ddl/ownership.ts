import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import type { Catalog } from '../../storage/schema/catalog.ts';
import type { Oid, Role, SchemaObject } from '../../storage/schema/objects.ts';
import { hasPrivilege, isMemberOf, isSuperuser, permissionDenied } from '../catalog/privileges.ts';
import { withGrants } from './default-grants.ts';
import type { SchemaChange } from './schema-change.ts';

export function requireMembership({ catalog, session }: SchemaChange, role: Role): void {
  if (!isMemberOf(catalog, session.currentRole, role.oid)) {
    throw new SqlError('42501', `must be member of role "${role.name}"`);
  }
}

/** A table's indexes and owned sequences, which share its schema and owner. */
export function attachedRelations(catalog: Catalog, object: SchemaObject): SchemaObject[] {
  if (object.kind !== 'table') return [];
  const sequences = catalog
    .children('sequence', object.parent)
    .filter(({ ownedBy }) => ownedBy?.table === object.oid);
  return [...catalog.indexesOf(object.oid), ...sequences];
}

function partsOf(catalog: Catalog, object: SchemaObject): Oid[] {
  if (object.kind === 'schema' || object.kind === 'database') return [];
  const parts = [...attachedRelations(catalog, object), ...catalog.contents(object.oid)].map(
    ({ oid }) => oid,
  );
  if ('rowType' in object) parts.push(object.rowType);
  if (object.kind === 'type' && object.arrayOid !== 0) parts.push(object.arrayOid);
  return parts;
}

/** Hands over an object with its parts. The old owner's place in its grants goes to the new one. */
export function* transferOwnership(change: SchemaChange, oid: Oid, owner: Oid): Task<void> {
  const object = yield* change.locked('exclusive', () => change.catalog.find(oid));
  if (!object) return;
  const replace = (role: Oid): Oid => (role === object.owner ? owner : role);
  const grants = object.grants?.map((grant) => ({
    ...grant,
    grantee: replace(grant.grantee),
    grantor: replace(grant.grantor),
  }));
  yield* change.save({ ...object, owner, grants: grants && withGrants([], grants) });
  for (const part of partsOf(change.catalog, object)) yield* transferOwnership(change, part, owner);
}

/** OWNER TO, on an object that the current role owns. */
export function* changeOwner(change: SchemaChange, object: SchemaObject, owner: Role): Task<void> {
  const { catalog, session } = change;
  if (object.owner === owner.oid) return;
  if (object.kind === 'index') return change.warn(`cannot change owner of index "${object.name}"`, '42809');
  if (object.kind === 'sequence' && object.ownedBy) {
    throw new SqlError('0A000', `cannot change owner of sequence "${object.name}"`, {
      detail: `Sequence "${object.name}" is linked to table "${change.table(object.ownedBy.table).name}".`,
    });
  }
  requireMembership(change, owner);
  if (!isSuperuser(catalog, session.currentRole)) {
    const container = catalog.find(object.parent);
    const creator = object.kind === 'schema' ? session.currentRole : owner.oid;
    if (container && !hasPrivilege(catalog, creator, container, 'CREATE')) throw permissionDenied(container);
    if (!container && !catalog.get('role', session.currentRole).canCreateDatabase) {
      throw new SqlError('42501', 'permission denied to change owner of database');
    }
  }
  yield* transferOwnership(change, object.oid, owner.oid);
}
