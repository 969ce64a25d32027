/** Grants in PostgreSQL's aclitem notation: `grantee=privileges/grantor`. */
import { SqlError } from '../../common/errors.ts';
import { type Catalog, groupBy } from '../../storage/schema/catalog.ts';
import { type Grant, type Oid } from '../../storage/schema/objects.ts';
import { findRole } from './predefined-roles.ts';

import { PUBLIC } from './privileges.ts';

const LETTERS = Object.entries({
  INSERT: 'a',
  SELECT: 'r',
  UPDATE: 'w',
  DELETE: 'd',
  TRUNCATE: 'D',
  REFERENCES: 'x',
  TRIGGER: 't',
  EXECUTE: 'X',
  USAGE: 'U',
  CREATE: 'C',
  TEMPORARY: 'T',
  CONNECT: 'c',
});

function formatRole(catalog: Catalog, oid: Oid): string {
  const name = oid === PUBLIC ? '' : (findRole(catalog, oid)?.name ?? String(oid));
  return /^\w*$/.test(name) ? name : `"${name.replaceAll('"', '""')}"`;
}

export function formatAcl(catalog: Catalog, grants: readonly Grant[] | undefined): string[] | undefined {
  if (!grants) return undefined;
  return [...groupBy(grants, ({ grantee, grantor }) => `${grantee}/${grantor}`).values()].map((held) => {
    const letters = LETTERS.map(([privilege, letter]) => {
      const grant = held.find((candidate) => candidate.privilege === privilege);
      return grant ? letter + (grant.grantable ? '*' : '') : '';
    });
    return `${formatRole(catalog, held[0].grantee)}=${letters.join('')}/${formatRole(catalog, held[0].grantor)}`;
  });
}

function parseRole(catalog: Catalog, text: string): Oid {
  const name = text.startsWith('"') ? text.slice(1, -1).replaceAll('""', '"') : text;
  if (name === '') return PUBLIC;
  const oid = findRole(catalog, name)?.oid;
  if (oid === undefined) throw new SqlError('42704', `role "${name}" does not exist`);
  return oid;
}

export function parseAclItem(catalog: Catalog, item: string): Grant[] {
  const match = /^("(?:[^"]|"")*"|\w*)=([a-zA-Z*]*)\/("(?:[^"]|"")*"|\w+)$/.exec(item);
  if (!match) throw new SqlError('22P02', `invalid input syntax for type aclitem: "${item}"`);
  const [grantee, grantor] = [match[1], match[3]].map((role) => parseRole(catalog, role));
  return LETTERS.filter(([, letter]) => match[2].includes(letter)).map(([privilege, letter]) => ({
    grantee,
    grantor,
    privilege,
    grantable: match[2].includes(`${letter}*`),
  }));
}
