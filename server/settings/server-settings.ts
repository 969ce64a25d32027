import type { Logger } from 'pino';
import type { TypeEnvironment } from '../../common/types/type.ts';
import { definitionToSet, DERIVED_SETTINGS, findDefinition } from './definitions.ts';

interface ServerFacts {
  readonly host: string;
  readonly maxConnections: number;
  readonly tls?: unknown;
  readonly settings?: readonly (readonly [string, string])[];
}

/** Compose files written for PostgreSQL often tune or log machinery that is not here. */
const FOREIGN_TUNING: readonly RegExp[] = [
  /^(shared_buffers|huge_pages|fsync|full_page_writes|wal_buffers|(min|max)_wal_size)$/,
  /^max_(worker_processes|parallel_workers|locks_per_transaction)$/,
  /^(checkpoint|autovacuum|track|log)\w*$/,
];

/** The values that every session starts from, where they are not the settings' defaults. */
export function serverSettings(
  { host, maxConnections, tls, settings = [] }: ServerFacts,
  log?: Logger,
): Map<string, string> {
  const values = new Map([
    ['listen_addresses', host],
    ['max_connections', String(maxConnections)],
    ['ssl', tls ? 'on' : 'off'],
  ]);
  const noCatalog = (): never => {
    throw new Error('a server setting cannot name an object');
  };
  const environment: TypeEnvironment = {
    setting: (name) => values.get(name) ?? findDefinition(name)?.initial ?? '',
    transactionStart: () => (Date.now() - Date.UTC(2000, 0)) * 1000,
    resolveObject: noCatalog,
    describeObject: noCatalog,
  };
  for (const [givenName, value] of settings) {
    if (FOREIGN_TUNING.some((pattern) => pattern.test(givenName))) {
      log?.warn({ setting: givenName }, 'this PostgreSQL setting has no effect here');
      continue;
    }
    const definition = definitionToSet(givenName);
    const { name, context, kind } = definition;
    if (context === 'internal' || context === 'database' || DERIVED_SETTINGS.includes(definition)) {
      throw new Error(`parameter "${name}" cannot be set for the server`);
    }
    values.set(name, kind.check(value, name, environment));
  }
  return values;
}
