import type { Oid } from '../../storage/schema/objects.ts';

export interface AvailableExtension {
  readonly version: string;
  readonly comment: string;
  /** Set on one that every database has. */
  readonly oid?: Oid;
}

export const EXTENSIONS: ReadonlyMap<string, AvailableExtension> = new Map([
  ['plpgsql', { version: '1.0', comment: 'PL/pgSQL procedural language', oid: 13100 }],
  ['btree_gin', { version: '1.3', comment: 'support for indexing common datatypes in GIN' }],
  ['btree_gist', { version: '1.7', comment: 'support for indexing common datatypes in GiST' }],
  ['pgcrypto', { version: '1.3', comment: 'cryptographic functions' }],
  ['postgres_fdw', { version: '1.1', comment: 'foreign-data wrapper for remote PostgreSQL servers' }],
  ['uuid-ossp', { version: '1.1', comment: 'generate universally unique identifiers (UUIDs)' }],
]);
