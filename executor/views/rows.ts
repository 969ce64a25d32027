/** Bags of rows, in which two rows are the same only if nothing could tell them apart: 1.0 is not 1.00. */
import type { Row } from '../../common/values.ts';

/** What happened to a relation. No row is in both lists. */
export interface Difference {
  readonly deleted: readonly Row[];
  readonly inserted: readonly Row[];
}

export const UNCHANGED: Difference = { deleted: [], inserted: [] };

export const isUnchanged = ({ deleted, inserted }: Difference): boolean =>
  deleted.length + inserted.length === 0;

export function identityOf(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value !== 'object' || value === null) return Object.is(value, -0) ? '-0' : String(value);
  if (Array.isArray(value)) return `[${value.map(identityOf).join()}]`;
  if (value instanceof Uint8Array) return `<${value.join()}>`;
  return identityOf(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}

export class Bag {
  readonly #counts = new Map<string, number>();

  constructor(rows: readonly Row[]) {
    for (const identity of rows.map(identityOf))
      this.#counts.set(identity, (this.#counts.get(identity) ?? 0) + 1);
  }

  /** Removes one copy, and says whether there was one. */
  take(row: Row): boolean {
    const identity = identityOf(row);
    const count = this.#counts.get(identity) ?? 0;
    if (count > 0) this.#counts.set(identity, count - 1);
    return count > 0;
  }
}

/** Cancels the rows that were both deleted and inserted. */
export function net(...parts: readonly Difference[]): Difference {
  const [deleted, inserted] = [parts.flatMap((part) => part.deleted), parts.flatMap((part) => part.inserted)];
  if (deleted.length === 0 || inserted.length === 0) return { deleted, inserted };
  const unmatched = new Bag(deleted);
  return {
    inserted: inserted.filter((row) => !unmatched.take(row)),
    deleted: deleted.filter((row) => unmatched.take(row)),
  };
}

export const inverse = ({ deleted, inserted }: Difference): Difference => ({
  deleted: inserted,
  inserted: deleted,
});
