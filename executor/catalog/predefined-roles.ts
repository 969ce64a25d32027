import type { Catalog } from '../../storage/schema/catalog.ts';
import {
  DATABASE_OWNER_OID,
  FIRST_ROLE_OID,
  type ObjectKind,
  type Oid,
  type Role,
} from '../../storage/schema/objects.ts';

/** A role with no rights of its own. */
export function plainRole(oid: Oid, name: string): Role {
  return {
    kind: 'role',
    oid,
    name,
    parent: 0,
    owner: FIRST_ROLE_OID,
    superuser: false,
    canLogin: false,
    canCreateDatabase: false,
    canCreateRole: false,
    inherits: true,
    connectionLimit: -1,
    memberOf: [],
    settings: {},
  };
}

const READERS = plainRole(6181, 'pg_read_all_data');
const WRITERS = plainRole(6182, 'pg_write_all_data');

/** Roles that are built in, and so are not catalog objects. */
export const PREDEFINED_ROLES: readonly Role[] = [
  plainRole(DATABASE_OWNER_OID, 'pg_database_owner'),
  READERS,
  WRITERS,
];

/** The predefined roles that have a privilege on every object of a kind. */
export function universalHolders(kind: ObjectKind, privilege: string): Oid[] {
  if (kind === 'schema') return privilege === 'USAGE' ? [READERS.oid, WRITERS.oid] : [];
  if (kind !== 'table' && kind !== 'view' && kind !== 'sequence') return [];
  if (privilege === 'SELECT') return [READERS.oid];
  return ['INSERT', 'UPDATE', 'DELETE'].includes(privilege) ? [WRITERS.oid] : [];
}

export function findRole(catalog: Catalog, reference: string | Oid): Role | undefined {
  const stored =
    typeof reference === 'string' ? catalog.named('role', 0, reference) : catalog.find(reference);
  if (stored?.kind === 'role') return stored;
  return PREDEFINED_ROLES.find(({ oid, name }) => oid === reference || name === reference);
}
