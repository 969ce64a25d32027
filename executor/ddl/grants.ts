/** GRANT and REVOKE on objects, and ALTER DEFAULT PRIVILEGES. */
import { SqlError, unsupported } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import type { AlterDefaultPrivilegesStmt, GrantStmt, ObjectType } from '../../planner/syntax/nodes.ts';
import type { DefaultGrants, Grant, ObjectKind, Oid, SchemaObject } from '../../storage/schema/objects.ts';
import {
  actingRoles,
  builtInGrants,
  grantsOf,
  hasPrivilege,
  mayGrant,
  owns,
  permissionDenied,
  privilegesOf,
  PUBLIC,
} from '../catalog/privileges.ts';
import { isSameGrant, withGrants } from './default-grants.ts';
import { holderOf, objectNamed, roleOf, schemaNamed, wrongKind } from './lookup.ts';
import { requireMembership } from './ownership.ts';
import { rolesOf } from './roles.ts';
import type { SchemaChange } from './schema-change.ts';
import { itemsOf, nodesOf, objectTypeWords, optionsOf, stringsOf } from './syntax.ts';

function granteesOf(change: SchemaChange, node: GrantStmt): Oid[] {
  const grantees = nodesOf('RoleSpec', node.grantees).map((spec) =>
    spec.roletype === 'ROLESPEC_PUBLIC'
      ? PUBLIC
      : holderOf(change, spec, node.objtype === 'OBJECT_SCHEMA').oid,
  );
  if (node.is_grant && node.grant_option && grantees.includes(PUBLIC)) {
    throw new SqlError('0LP01', 'grant options can only be granted to roles');
  }
  return grantees;
}

function requestedPrivileges(node: GrantStmt, kind: ObjectKind): readonly string[] {
  if (!node.privileges) return privilegesOf(kind);
  return nodesOf('AccessPriv', node.privileges).map(({ priv_name: name = '', cols }) => {
    if (cols) throw unsupported('a privilege on columns', { hint: 'Grant it on a view of those columns.' });
    const privilege = name === 'temp' ? 'TEMPORARY' : name.toUpperCase();
    if (privilegesOf(kind).includes(privilege)) return privilege;
    const noun = { view: 'table', routine: 'function' }[kind as string] ?? kind;
    throw new SqlError('0LP01', `invalid privilege type ${privilege} for ${noun}`);
  });
}

/** Taking a grant option away takes with it what was granted through it. */
function withoutOrphans(grants: readonly Grant[], owner: Oid, cascade: boolean): readonly Grant[] {
  const supported = new Set(grants.filter(({ grantor }) => grantor === owner));
  for (const { grantee, privilege, grantable } of supported) {
    if (!grantable) continue;
    for (const grant of grants)
      if (grant.grantor === grantee && grant.privilege === privilege) supported.add(grant);
  }
  if (supported.size < grants.length && !cascade) {
    throw new SqlError('2BP01', 'dependent privileges exist', { hint: 'Use CASCADE to revoke them too.' });
  }
  return grants.filter((grant) => supported.has(grant));
}

function applied(
  node: GrantStmt,
  held: readonly Grant[],
  named: readonly Grant[],
  owner: Oid,
): readonly Grant[] {
  if (node.is_grant) return withGrants(held, named);
  const remaining = held.flatMap((grant) => {
    if (!named.some((revoked) => isSameGrant(grant, revoked))) return [grant];
    return node.grant_option ? [{ ...grant, grantable: false }] : [];
  });
  return withoutOrphans(remaining, owner, node.behavior === 'DROP_CASCADE');
}

/** Superusers act as the owner, and others as the role through which they hold the grant option. */
function grantorFor({ catalog, session }: SchemaChange, object: SchemaObject, privilege: string): Oid {
  if (owns(catalog, session.currentRole, object)) return object.owner;
  const roles = actingRoles(catalog, session.currentRole, object);
  const source = grantsOf(object).find(
    (grant) => grant.grantable && grant.privilege === privilege && roles.has(grant.grantee),
  );
  return source?.grantee ?? session.currentRole;
}

function* grantOn(change: SchemaChange, object: SchemaObject, node: GrantStmt): Task<void> {
  const { catalog, session } = change;
  if (object.kind === 'index') throw new SqlError('42809', `"${object.name}" is an index`);
  if (node.objtype === 'OBJECT_SEQUENCE' && object.kind !== 'sequence') throw wrongKind(object, 'sequence');
  const requested = requestedPrivileges(node, object.kind);
  const allowed = requested.filter((privilege) => mayGrant(catalog, session.currentRole, object, privilege));
  if (
    allowed.length === 0 &&
    !privilegesOf(object.kind).some((any) => hasPrivilege(catalog, session.currentRole, object, any))
  ) {
    throw permissionDenied(object);
  }
  if (allowed.length === 0 || (allowed.length < requested.length && node.privileges)) {
    const [outcome, code] = node.is_grant ? ['were granted', '01007'] : ['could be revoked', '01006'];
    change.warn(
      `${allowed.length === 0 ? 'no' : 'not all'} privileges ${outcome} for "${object.name}"`,
      code,
    );
  }
  const grantable = node.grant_option ?? false;
  const named = granteesOf(change, node).flatMap((grantee) =>
    allowed.map((privilege) => ({
      grantee,
      grantor: grantorFor(change, object, privilege),
      privilege,
      grantable,
    })),
  );
  if (named.length > 0)
    yield* change.save({ ...object, grants: applied(node, grantsOf(object), named, object.owner) });
}

function isOfType(object: SchemaObject, type: ObjectType | undefined): boolean {
  if (object.kind !== 'routine') {
    return type === 'OBJECT_TABLE'
      ? 'rowType' in object
      : type === 'OBJECT_SEQUENCE' && object.kind === 'sequence';
  }
  return type === 'OBJECT_ROUTINE' || type === (object.isProcedure ? 'OBJECT_PROCEDURE' : 'OBJECT_FUNCTION');
}

function targetsOf(change: SchemaChange, node: GrantStmt): SchemaObject[] {
  if (node.targtype !== 'ACL_TARGET_ALL_IN_SCHEMA') {
    return (node.objects ?? []).map((name) => objectNamed(change, node.objtype, name));
  }
  return stringsOf(node.objects)
    .flatMap((name) => change.catalog.contents(schemaNamed(change, name).oid))
    .filter((object) => isOfType(object, node.objtype));
}

export function* grant(change: SchemaChange, node: GrantStmt): Task<void> {
  if (node.grantor && roleOf(change, node.grantor).oid !== change.session.currentRole) {
    throw new SqlError('0A000', 'grantor must be current user');
  }
  granteesOf(change, node);
  for (const { oid } of targetsOf(change, node)) {
    const object = yield* change.locked('share update exclusive', () => change.catalog.find(oid));
    if (object) yield* grantOn(change, object, node);
  }
}

const DEFAULT_TARGETS: Partial<Record<ObjectType, DefaultGrants['target']>> = {
  OBJECT_TABLE: 'table',
  OBJECT_SEQUENCE: 'sequence',
  OBJECT_FUNCTION: 'routine',
  OBJECT_TYPE: 'type',
  OBJECT_SCHEMA: 'schema',
};

function withDefaults(
  change: SchemaChange,
  entries: readonly DefaultGrants[],
  role: Oid,
  schema: Oid,
  node: GrantStmt,
): DefaultGrants[] {
  const target = node.objtype && DEFAULT_TARGETS[node.objtype];
  if (!target) throw unsupported(`ALTER DEFAULT PRIVILEGES on a ${objectTypeWords(node.objtype)}`);
  if (target === 'schema' && schema !== 0) {
    throw new SqlError('0LP01', 'cannot use IN SCHEMA clause when using GRANT/REVOKE ON SCHEMAS');
  }
  const old = entries.find(
    (entry) => entry.role === role && entry.schema === schema && entry.target === target,
  );
  const usual = schema === 0 ? builtInGrants(target, role) : [];
  const grantable = node.grant_option ?? false;
  const named = granteesOf(change, node).flatMap((grantee) =>
    requestedPrivileges(node, target).map((privilege) => ({ grantee, grantor: role, privilege, grantable })),
  );
  const grants = applied(node, old?.grants ?? usual, named, role);
  const isUsual =
    grants.length === usual.length &&
    grants.every((held) => !held.grantable && usual.some((other) => isSameGrant(held, other)));
  const others = entries.filter((entry) => entry !== old);
  return isUsual
    ? others
    : [...others, { oid: old?.oid ?? change.transaction.allocateOid(), role, schema, target, grants }];
}

export function* alterDefaultPrivileges(
  change: SchemaChange,
  { options: nodes, action = {} }: AlterDefaultPrivilegesStmt,
): Task<void> {
  const { session } = change;
  const database = yield* change.locked('share update exclusive', () =>
    change.catalog.get('database', session.database),
  );
  const options = optionsOf(nodes);
  const roles = rolesOf(change, itemsOf(options.get('roles')?.arg));
  const schemas = stringsOf(itemsOf(options.get('schemas')?.arg)).map(
    (name) => schemaNamed(change, name).oid,
  );
  let defaultGrants = database.defaultGrants ?? [];
  for (const role of roles.length > 0 ? roles : [change.catalog.get('role', session.currentRole)]) {
    requireMembership(change, role);
    for (const schema of schemas.length > 0 ? schemas : [0])
      defaultGrants = withDefaults(change, defaultGrants, role.oid, schema, action);
  }
  yield* change.save({ ...database, defaultGrants });
}
