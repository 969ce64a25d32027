import { SqlError, unsupported } from '../../common/errors.ts';
import { makeVerifier } from '../../common/scram.ts';
import type { Task } from '../../common/task.ts';
import type {
  AlterRoleSetStmt,
  AlterRoleStmt,
  CreateRoleStmt,
  DefElem,
  DropRoleStmt,
  GrantRoleStmt,
  Node,
} from '../../planner/syntax/nodes.ts';
import { DATABASE_OWNER_OID, FIRST_ROLE_OID, type Oid, type Role } from '../../storage/schema/objects.ts';
import { findRole, plainRole } from '../catalog/predefined-roles.ts';
import { groupsOf } from '../catalog/privileges.ts';
import { roleNamed, roleOf, unlessMissing } from './lookup.ts';
import { describeHoldings } from './role-holdings.ts';
import type { SchemaChange } from './schema-change.ts';
import { withSetting } from './settings.ts';
import { itemsOf, nodesOf, optionFlag, optionsOf, optionText, refuseClauses } from './syntax.ts';

const FLAGS = {
  superuser: 'superuser',
  canlogin: 'canLogin',
  createdb: 'canCreateDatabase',
  createrole: 'canCreateRole',
  inherit: 'inherits',
  isreplication: 'replicates',
  bypassrls: 'bypassesRowSecurity',
} as const;

const currentRole = ({ catalog, session }: SchemaChange): Role => catalog.get('role', session.currentRole);

/** Role changes are rare, and take turns: that keeps names unique and memberships free of cycles. */
function lockRoles(change: SchemaChange): Task<void> {
  return change.claimName(0, 'roles');
}

function openRole(change: SchemaChange, find: () => Role): Task<Role> {
  return change.locked('exclusive', find);
}

export function requireRoleAuthority(change: SchemaChange, subject: Role, action: string): void {
  const actor = currentRole(change);
  if (actor.superuser) return;
  if (subject.superuser || subject.replicates || subject.bypassesRowSecurity) {
    throw new SqlError('42501', `must be superuser to ${action} superusers`);
  }
  if (!actor.canCreateRole) throw new SqlError('42501', `permission denied to ${action} role`);
}

function verifierFrom(change: SchemaChange, option: DefElem): string | undefined {
  if (!option.arg) return undefined;
  const password = optionText(option);
  if (password === '') return void change.notice('empty string is not a valid password, clearing password');
  if (/^md5[0-9a-f]{32}$/.test(password)) throw unsupported('an MD5-hashed password');
  return /^SCRAM-SHA-256\$\d+:[^$]+\$[^:]+:.+$/.test(password) ? password : makeVerifier(password);
}

function withAttributes(change: SchemaChange, before: Role, options: ReadonlyMap<string, DefElem>): Role {
  let role = before;
  for (const [name, field] of Object.entries(FLAGS)) {
    const option = options.get(name);
    if (option) role = { ...role, [field]: optionFlag(option) };
  }
  const [password, limit, expiry] = ['password', 'connectionlimit', 'validUntil'].map((name) =>
    options.get(name),
  );
  refuseClauses({ 'VALID UNTIL': expiry && optionText(expiry).toLowerCase() !== 'infinity' });
  if (password) role = { ...role, verifier: verifierFrom(change, password) };
  if (limit) role = { ...role, connectionLimit: Number(optionText(limit)) };
  if (role.connectionLimit < -1)
    throw new SqlError('22023', `invalid connection limit: ${role.connectionLimit}`);
  return role;
}

function requireFreeName({ catalog }: SchemaChange, name: string): void {
  if (name.startsWith('pg_')) {
    throw new SqlError('42939', `role name "${name}" is reserved`, {
      detail: 'Role names starting with "pg_" are reserved.',
    });
  }
  if (catalog.named('role', 0, name)) throw new SqlError('42710', `role "${name}" already exists`);
}

function requireAdmin(change: SchemaChange, group: Role): void {
  const actor = currentRole(change);
  if (actor.superuser) return;
  if (group.superuser) throw new SqlError('42501', 'must be superuser to alter superusers');
  const administers = (oid: Oid): boolean =>
    findRole(change.catalog, oid)?.memberOf.some(({ role, admin }) => admin && role === group.oid) ?? false;
  if (!actor.canCreateRole && ![...groupsOf(change.catalog, actor.oid, 'all')].some(administers)) {
    throw new SqlError('42501', `must have admin option on role "${group.name}"`);
  }
}

function* addMember(change: SchemaChange, group: Role, memberOid: Oid, admin: boolean): Task<void> {
  requireAdmin(change, group);
  const member = yield* openRole(change, () => change.catalog.get('role', memberOid));
  if (groupsOf(change.catalog, group.oid, 'all').has(member.oid)) {
    throw new SqlError('0LP01', `role "${group.name}" is a member of role "${member.name}"`);
  }
  const held = member.memberOf.find(({ role }) => role === group.oid);
  if (held && (held.admin || !admin)) {
    return change.notice(`role "${member.name}" is already a member of role "${group.name}"`);
  }
  yield* change.save({
    ...member,
    memberOf: [...member.memberOf.filter((other) => other !== held), { role: group.oid, admin }],
  });
}

function* removeMember(change: SchemaChange, group: Role, memberOid: Oid, onlyAdmin: boolean): Task<void> {
  requireAdmin(change, group);
  const member = yield* openRole(change, () => change.catalog.get('role', memberOid));
  const others = member.memberOf.filter(({ role }) => role !== group.oid);
  if (others.length === member.memberOf.length) {
    return change.warn(`role "${member.name}" is not a member of role "${group.name}"`);
  }
  yield* change.save({
    ...member,
    memberOf: onlyAdmin ? [...others, { role: group.oid, admin: false }] : others,
  });
}

function groupNamed(change: SchemaChange, name: string): Role {
  const group = findRole(change.catalog, name) ?? roleNamed(change, name);
  if (group.oid === DATABASE_OWNER_OID)
    throw new SqlError('0LP01', `role "${name}" cannot have explicit members`);
  return group;
}

export function rolesOf(change: SchemaChange, specs: readonly Node[] | undefined): Role[] {
  return nodesOf('RoleSpec', specs).map((spec) => roleOf(change, spec));
}

export function* createRole(change: SchemaChange, node: CreateRoleStmt): Task<void> {
  yield* lockRoles(change);
  const options = optionsOf(node.options);
  const plain = {
    ...plainRole(change.transaction.allocateOid(), node.role ?? ''),
    canLogin: node.stmt_type === 'ROLESTMT_USER',
  };
  const role = withAttributes(change, plain, options);
  requireRoleAuthority(change, role, 'create');
  requireFreeName(change, role.name);
  yield* change.save(role);
  const listed = (name: string): Role[] => rolesOf(change, itemsOf(options.get(name)?.arg));
  for (const spec of nodesOf('RoleSpec', itemsOf(options.get('addroleto')?.arg))) {
    yield* addMember(
      change,
      spec.rolename ? groupNamed(change, spec.rolename) : roleOf(change, spec),
      role.oid,
      false,
    );
  }
  for (const member of listed('rolemembers')) yield* addMember(change, role, member.oid, false);
  for (const member of listed('adminmembers')) yield* addMember(change, role, member.oid, true);
}

export function* alterRole(change: SchemaChange, node: AlterRoleStmt): Task<void> {
  yield* lockRoles(change);
  const before = yield* openRole(change, () => roleOf(change, node.role ?? {}));
  const options = optionsOf(node.options);
  const role = withAttributes(change, before, options);
  const setsOwnPassword =
    role.oid === change.session.currentRole && options.size === 1 && options.has('password');
  if (!setsOwnPassword) for (const subject of [before, role]) requireRoleAuthority(change, subject, 'alter');
  if (role.oid === FIRST_ROLE_OID && !role.superuser) {
    throw new SqlError('42501', 'permission denied to alter role', {
      detail: 'The bootstrap user must stay a superuser.',
    });
  }
  yield* change.save(role);
  for (const member of rolesOf(change, itemsOf(options.get('rolemembers')?.arg))) {
    yield* (node.action === -1 ? removeMember : addMember)(change, role, member.oid, false);
  }
}

export function* alterRoleSetting(change: SchemaChange, node: AlterRoleSetStmt): Task<void> {
  refuseClauses({ 'ALTER ROLE ALL': !node.role, 'ALTER ROLE ... IN DATABASE': node.database });
  const role = yield* openRole(change, () => roleOf(change, node.role ?? {}));
  if (role.oid !== change.session.currentRole) requireRoleAuthority(change, role, 'alter');
  yield* change.save({ ...role, settings: withSetting(change, role.settings, node.setstmt ?? {}) });
}

function requireNotInUse({ session }: SchemaChange, role: Role, outcome: string, code: string): void {
  if (role.oid === session.currentRole) throw new SqlError(code, `current user cannot be ${outcome}`);
  if (role.oid === session.sessionRole) throw new SqlError(code, `session user cannot be ${outcome}`);
}

export function* renameRole(change: SchemaChange, from: string, to: string): Task<void> {
  yield* lockRoles(change);
  const role = yield* openRole(change, () => roleNamed(change, from));
  requireNotInUse(change, role, 'renamed', '0A000');
  requireRoleAuthority(change, role, 'rename');
  requireFreeName(change, to);
  yield* change.save({ ...role, name: to });
}

function* dropRole(change: SchemaChange, role: Role): Task<void> {
  requireRoleAuthority(change, role, 'drop');
  requireNotInUse(change, role, 'dropped', '55006');
  if (role.oid === FIRST_ROLE_OID) {
    throw new SqlError(
      '2BP01',
      `cannot drop role ${role.name} because it is required by the database system`,
    );
  }
  const holdings = describeHoldings(change, role.oid);
  if (holdings.length > 0) {
    throw new SqlError('2BP01', `role "${role.name}" cannot be dropped because some objects depend on it`, {
      detail: holdings.join('\n'),
    });
  }
  for (const { oid, memberOf } of change.catalog.children('role', 0)) {
    if (memberOf.some((membership) => membership.role === role.oid))
      yield* removeMember(change, role, oid, false);
  }
  change.transaction.dropObject(role.oid);
}

export function* dropRoles(change: SchemaChange, node: DropRoleStmt): Task<void> {
  yield* lockRoles(change);
  for (const { rolename } of nodesOf('RoleSpec', node.roles)) {
    if (rolename === undefined) throw new SqlError('22023', 'cannot use special role specifier in DROP ROLE');
    const role = yield* change.locked('access exclusive', () =>
      unlessMissing(change, node.missing_ok, () => roleNamed(change, rolename)),
    );
    if (role) yield* dropRole(change, role);
  }
}

export function* grantRoles(change: SchemaChange, node: GrantRoleStmt): Task<void> {
  yield* lockRoles(change);
  const options = optionsOf(node.opt);
  refuseClauses({ 'WITH INHERIT': options.has('inherit'), 'WITH SET': options.has('set') });
  const admin = options.get('admin');
  for (const { priv_name: name = '', cols } of nodesOf('AccessPriv', node.granted_roles)) {
    if (cols) throw new SqlError('0LP01', 'column names cannot be included in GRANT/REVOKE ROLE');
    const group = groupNamed(change, name);
    for (const { oid } of rolesOf(change, node.grantee_roles)) {
      if (node.is_grant) yield* addMember(change, group, oid, admin !== undefined && optionFlag(admin));
      else yield* removeMember(change, group, oid, admin !== undefined);
    }
  }
}
