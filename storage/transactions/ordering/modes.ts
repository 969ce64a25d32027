import { SqlError } from '../../../common/errors.ts';
import type { Catalog, CatalogChanges } from '../../schema/catalog.ts';
import type { Oid, SchemaObject } from '../../schema/objects.ts';
import type { Stamp } from '../../store.ts';
import { RETRY_HINT } from './ordering.ts';

export function usesRanges(database: SchemaObject | undefined): boolean {
  return database?.kind === 'database' && database.settings['temporal.timestamping'] === 'ranges';
}

/** The two orderings know nothing of each other, so a change of a database's mode fails its open transactions. */
export class ModeChanges {
  readonly #latest = new Map<Oid, Stamp>();

  note(before: Catalog, changes: CatalogChanges, stamp: Stamp): void {
    for (const [oid, object] of changes) {
      if (object && usesRanges(object) !== usesRanges(before.find(oid))) this.#latest.set(oid, stamp);
    }
  }

  requireNone(database: Oid, since: Stamp, until: Stamp): void {
    const changed = this.#latest.size === 0 ? undefined : this.#latest.get(database);
    if (changed === undefined || changed <= since || changed > until) return;
    throw new SqlError('40001', 'temporal.timestamping has changed since the transaction began', {
      hint: RETRY_HINT,
    });
  }
}
