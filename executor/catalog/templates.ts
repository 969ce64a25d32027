import { type Database, FIRST_ROLE_OID } from '../../storage/schema/objects.ts';
import { builtInGrants, PUBLIC } from './privileges.ts';

export const DEFAULT_TEMPLATE = 'template1';
export const EMPTY_TEMPLATE = 'template0';

export function asTemplate(database: Database): Database {
  const grants = builtInGrants('database', database.owner).filter(
    ({ grantee, privilege }) => grantee !== PUBLIC || privilege === 'CONNECT',
  );
  return { ...database, isTemplate: true, grants };
}

/** It takes no connections and never changes, so it is only a row of pg_database. */
export const EMPTY_TEMPLATE_ENTRY = asTemplate({
  kind: 'database',
  oid: 4,
  name: EMPTY_TEMPLATE,
  parent: 0,
  owner: FIRST_ROLE_OID,
  settings: {},
});
