/** Who may do what. The rules are PostgreSQL's, for whole objects. */
import { SqlError } from '../../common/errors.ts';
import type { Access } from '../../planner/environment.ts';
import type { Catalog } from '../../storage/schema/catalog.ts';
import {
  DATABASE_OWNER_OID,
  type Grant,
  type ObjectKind,
  type Oid,
  type SchemaObject,
} from '../../storage/schema/objects.ts';
import type { Session } from '../session.ts';
import { kindName } from './kinds.ts';
import { universalHolders } from './predefined-roles.ts';

export const PUBLIC: Oid = 0;

const TABLE_PRIVILEGES = ['INSERT', 'SELECT', 'UPDATE', 'DELETE', 'TRUNCATE', 'REFERENCES', 'TRIGGER'];

const PRIVILEGES: Partial<Record<ObjectKind, { all: readonly string[]; public?: readonly string[] }>> = {
  table: { all: TABLE_PRIVILEGES },
  view: { all: TABLE_PRIVILEGES },
  sequence: { all: ['SELECT', 'UPDATE', 'USAGE'] },
  database: { all: ['CREATE', 'TEMPORARY', 'CONNECT'], public: ['TEMPORARY', 'CONNECT'] },
  schema: { all: ['USAGE', 'CREATE'] },
  routine: { all: ['EXECUTE'], public: ['EXECUTE'] },
  type: { all: ['USAGE'], public: ['USAGE'] },
};

export function privilegesOf(kind: ObjectKind): readonly string[] {
  return PRIVILEGES[kind]?.all ?? [];
}

/** What holds before any GRANT or REVOKE. */
export function builtInGrants(kind: ObjectKind, owner: Oid): Grant[] {
  const to = (grantee: Oid, privileges: readonly string[] = []): Grant[] =>
    privileges.map((privilege) => ({ grantee, grantor: owner, privilege, grantable: false }));
  return [...to(PUBLIC, PRIVILEGES[kind]?.public), ...to(owner, privilegesOf(kind))];
}

export function grantsOf(object: SchemaObject): readonly Grant[] {
  return object.grants ?? builtInGrants(object.kind, object.owner);
}

export function isSuperuser(catalog: Catalog, role: Oid): boolean {
  const found = catalog.find(role);
  return found?.kind === 'role' && found.superuser;
}

/** A role and the groups it belongs to: all of them, or those whose privileges it inherits. */
export function groupsOf(catalog: Catalog, role: Oid, which: 'all' | 'inherited'): Set<Oid> {
  const groups = new Set([role]);
  for (const oid of groups) {
    const member = catalog.find(oid);
    if (member?.kind !== 'role' || (which === 'inherited' && !member.inherits)) continue;
    for (const membership of member.memberOf) groups.add(membership.role);
  }
  return groups;
}

/** Whether `role` may SET ROLE to `group`. */
export function isMemberOf(catalog: Catalog, role: Oid, group: Oid): boolean {
  return isSuperuser(catalog, role) || groupsOf(catalog, role, 'all').has(group);
}

/** The roles whose privileges on this object `role` has. */
export function actingRoles(catalog: Catalog, role: Oid, object: SchemaObject): Set<Oid> {
  const roles = groupsOf(catalog, role, 'inherited');
  if (object.kind === 'schema' && roles.has(catalog.get('database', object.parent).owner)) {
    roles.add(DATABASE_OWNER_OID);
  }
  return roles;
}

/** Indexes, constraints and triggers belong to whoever owns what they are part of. */
export function ownerOf(catalog: Catalog, object: SchemaObject): Oid {
  if (object.kind === 'index') return catalog.get('table', object.table).owner;
  const isPart = object.kind === 'constraint' || object.kind === 'trigger';
  return (isPart ? (catalog.find(object.parent) ?? object) : object).owner;
}

export function owns(catalog: Catalog, role: Oid, object: SchemaObject): boolean {
  return isSuperuser(catalog, role) || actingRoles(catalog, role, object).has(ownerOf(catalog, object));
}

export function hasPrivilege(catalog: Catalog, role: Oid, object: SchemaObject, privilege: string): boolean {
  if (isSuperuser(catalog, role)) return true;
  const roles = actingRoles(catalog, role, object).add(PUBLIC);
  if (universalHolders(object.kind, privilege).some((holder) => roles.has(holder))) return true;
  return grantsOf(object).some((grant) => grant.privilege === privilege && roles.has(grant.grantee));
}

export function mayGrant(catalog: Catalog, role: Oid, object: SchemaObject, privilege: string): boolean {
  if (owns(catalog, role, object)) return true;
  const roles = actingRoles(catalog, role, object);
  return grantsOf(object).some(
    (grant) => grant.grantable && grant.privilege === privilege && roles.has(grant.grantee),
  );
}

export function permissionDenied(object: SchemaObject): SqlError {
  return new SqlError('42501', `permission denied for ${kindName(object)} ${object.name}`);
}

/** Any one of the privileges will do. */
export function requirePrivilege(session: Session, object: SchemaObject, ...privileges: string[]): void {
  const { catalog } = session.transaction;
  if (!privileges.some((privilege) => hasPrivilege(catalog, session.currentRole, object, privilege))) {
    throw permissionDenied(object);
  }
}

export function requireOwner(session: Session, object: SchemaObject): void {
  if (!owns(session.transaction.catalog, session.currentRole, object)) {
    throw new SqlError('42501', `must be owner of ${kindName(object)} ${object.name}`);
  }
}

/** An object is out of reach without USAGE on its schema. A temporary schema is its own session's alone. */
export function requireSchemaUsage(session: Session, object: SchemaObject): void {
  const schema = session.transaction.catalog.find(object.parent);
  if (schema?.kind !== 'schema') return;
  if (!schema.temporary) return requirePrivilege(session, schema, 'USAGE');
  if (schema.oid !== session.planning().temporarySchema) {
    throw new SqlError('0A000', 'cannot access temporary tables of other sessions');
  }
}

/** Checks a planned statement's accesses. Built-in relations and functions are open to all. */
export function checkAccess(session: Session, accesses: readonly Access[]): void {
  const { catalog } = session.transaction;
  for (const { object: oid, privilege, asRole } of accesses) {
    const object = catalog.find(oid);
    if (!object) continue;
    if (asRole === undefined) requireSchemaUsage(session, object);
    if (!hasPrivilege(catalog, asRole ?? session.currentRole, object, privilege)) {
      throw permissionDenied(object);
    }
  }
}
