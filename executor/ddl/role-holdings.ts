/** What a role owns or has been granted: what stops DROP ROLE, and what REASSIGN OWNED and DROP OWNED clear. */
import type { Task } from '../../common/task.ts';
import type { DropOwnedStmt, Node, ReassignOwnedStmt } from '../../planner/syntax/nodes.ts';
import type { DefaultGrants, Grant, Oid, SchemaObject } from '../../storage/schema/objects.ts';
import { describeAddress } from '../catalog/names.ts';
import { dropAddresses } from './drop.ts';
import { roleOf } from './lookup.ts';
import { requireMembership, transferOwnership } from './ownership.ts';
import type { SchemaChange } from './schema-change.ts';
import { nodesOf } from './syntax.ts';

/** Parts such as indexes and row types follow what they belong to. */
function isOwnedBy(object: SchemaObject, role: Oid): boolean {
  if (object.owner !== role || ['index', 'constraint', 'trigger', 'role'].includes(object.kind)) return false;
  return object.kind !== 'type' || (object.definition.form !== 'row' && object.definition.form !== 'array');
}

const involves = (role: Oid) => (grant: Grant) => grant.grantee === role || grant.grantor === role;

const defaultsInvolve = (role: Oid) => (entry: DefaultGrants) =>
  entry.role === role || entry.grants.some(involves(role));

function describeHolding(change: SchemaChange, object: SchemaObject, role: Oid): string[] {
  const described = (): string => describeAddress(change.env, { oid: object.oid });
  if (isOwnedBy(object, role)) return [`owner of ${described()}`];
  if (object.grants?.some(involves(role))) return [`privileges for ${described()}`];
  const inDefaults = object.kind === 'database' && object.defaultGrants?.some(defaultsInvolve(role));
  return inDefaults ? [`default privileges in ${described()}`] : [];
}

export function describeHoldings(change: SchemaChange, role: Oid): string[] {
  const { catalog, session } = change;
  return catalog.children('database', 0).flatMap((database) => {
    const inside = catalog
      .descendants(database.oid)
      .flatMap((object) => describeHolding(change, object, role));
    const count = `${inside.length} ${inside.length === 1 ? 'object' : 'objects'} in database ${database.name}`;
    const isShown = database.oid === session.database || inside.length === 0;
    return [...describeHolding(change, database, role), ...(isShown ? inside : [count])];
  });
}

function reachableObjects({ catalog, session }: SchemaChange): SchemaObject[] {
  return [...catalog.children('database', 0), ...catalog.descendants(session.database)];
}

function memberRoles(change: SchemaChange, specs: readonly Node[] | undefined): Oid[] {
  const roles = nodesOf('RoleSpec', specs).map((spec) => roleOf(change, spec));
  for (const role of roles) requireMembership(change, role);
  return roles.map((role) => role.oid);
}

export function* reassignOwned(change: SchemaChange, node: ReassignOwnedStmt): Task<void> {
  const [heir] = memberRoles(change, [{ RoleSpec: node.newrole ?? {} }]);
  for (const role of memberRoles(change, node.roles)) {
    for (const object of reachableObjects(change)) {
      if (isOwnedBy(object, role)) yield* transferOwnership(change, object.oid, heir);
    }
  }
}

function* revokeEverything(change: SchemaChange, oid: Oid, role: Oid): Task<void> {
  const object = yield* change.locked('share update exclusive', () => change.catalog.find(oid));
  if (!object) return;
  const others = (grants: readonly Grant[]): Grant[] => grants.filter((grant) => !involves(role)(grant));
  const grants = object.owner === role ? object.grants : object.grants && others(object.grants);
  if (object.kind !== 'database' || oid !== change.session.database)
    return void (yield* change.save({ ...object, grants }));
  const defaultGrants = object.defaultGrants
    ?.filter((entry) => entry.role !== role)
    .map((entry) => ({ ...entry, grants: others(entry.grants) }));
  yield* change.save({ ...object, grants, defaultGrants });
}

export function* dropOwned(change: SchemaChange, node: DropOwnedStmt): Task<void> {
  const roles = memberRoles(change, node.roles);
  const isDoomed = (object: SchemaObject): boolean =>
    object.kind !== 'database' && roles.some((role) => isOwnedBy(object, role));
  const targets = reachableObjects(change)
    .filter(isDoomed)
    .map(({ oid }) => ({ oid }));
  yield* dropAddresses(change, targets, node.behavior === 'DROP_CASCADE');
  for (const role of roles) {
    for (const object of reachableObjects(change)) {
      if (describeHolding(change, object, role).length > 0) yield* revokeEverything(change, object.oid, role);
    }
  }
}
