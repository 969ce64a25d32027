import type { DefaultGrants, Grant, Oid } from '../../storage/schema/objects.ts';
import { builtInGrants } from '../catalog/privileges.ts';
import type { SchemaChange } from './schema-change.ts';

export function isSameGrant(a: Grant, b: Grant): boolean {
  return a.grantee === b.grantee && a.grantor === b.grantor && a.privilege === b.privilege;
}

/** Adds grants to a list. A grant option, once given, stays. */
export function withGrants(grants: readonly Grant[], added: readonly Grant[]): Grant[] {
  const result = [...grants];
  for (const grant of added) {
    const position = result.findIndex((held) => isSameGrant(held, grant));
    if (position < 0) result.push(grant);
    else if (grant.grantable) result[position] = grant;
  }
  return result;
}

/** The grants of a new object, where ALTER DEFAULT PRIVILEGES has set any. */
export function initialGrants(
  { catalog, session }: SchemaChange,
  target: DefaultGrants['target'],
  { owner, parent }: { owner: Oid; parent: Oid },
): Grant[] | undefined {
  const entries = catalog.get('database', session.database).defaultGrants ?? [];
  const [general, local] = [0, parent].map((schema) =>
    entries.find((entry) => entry.role === owner && entry.target === target && entry.schema === schema),
  );
  if (!general && !local) return undefined;
  return withGrants(general?.grants ?? builtInGrants(target, owner), local?.grants ?? []);
}
