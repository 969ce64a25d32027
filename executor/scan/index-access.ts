/** Finds a table's versions through one of its indexes. */
import { keyOf } from '../../common/types/keys.ts';
import type { SqlType } from '../../common/types/type.ts';
import { compareKeys, type Key, type Row, type SqlArray } from '../../common/values.ts';
import { type Batch, valueAt } from '../../common/vector.ts';
import type { Expr } from '../../planner/plan/expr.ts';
import type { IndexAccess } from '../../planner/plan/plan.ts';
import type { Table } from '../../storage/schema/objects.ts';
import type { KeyRange, Stamp, TreeId, Version } from '../../storage/store.ts';
import type { IndexSearch } from '../indexes/access-method.ts';
import type { Run } from '../operator.ts';
import type { Reading } from './system-time.ts';

export class IndexReader implements IndexSearch {
  /** What `versions` needs the values of. */
  readonly exprs: readonly Expr[];
  readonly #tree: TreeId;
  #createdAt: Stamp | undefined;

  constructor(
    readonly table: Table,
    readonly access: IndexAccess,
  ) {
    const { equal, anyOf, lower, upper, during, index } = access;
    this.exprs = [...equal, anyOf, lower?.value, upper?.value, during?.from, during?.to].filter(
      (expr) => expr !== undefined,
    );
    this.#tree = index.tree as TreeId;
  }

  /** An index knows nothing of the time before it was built, which an old snapshot may be reading too. */
  covers({ session: { transaction } }: Run, { view, window }: Reading): boolean {
    const createdAt = (this.#createdAt ??= transaction.treeInfo(this.#tree).createdAt);
    const tableCreatedAt = (): Stamp | undefined => transaction.treeInfo(this.table.tree).createdAt;
    if (window) {
      const { keepsHistory, horizon } = transaction.treeInfo(this.#tree);
      if (createdAt === undefined || !keepsHistory || horizon > window.first) return false;
      return createdAt <= Math.min(window.first, view.stamp) || createdAt === tableCreatedAt();
    }
    if (createdAt === undefined ? transaction.isolation === 'read committed' : createdAt <= view.stamp)
      return true;
    return createdAt === tableCreatedAt();
  }

  /** `values` is one row of `exprs`. */
  versions(reading: Reading, values: Batch, run: Run): Iterable<Version> {
    const { during, order } = this.access;
    return during && !order && !reading.window
      ? this.#versionsDuring(run, values)
      : this.#versionsInRanges(reading, values);
  }

  /**
   * An entry of a key that is unique per instant is the key, the row's period, then its id. One key's periods are
   * disjoint, so a walk back from `to` can stop at the first that ends by `from`. In hidden valid time a NULL stands
   * for the row's stamp, and rows that start so come last, in order of their end.
   */
  *#versionsDuring(run: Run, values: Batch): Generator<Version> {
    const { view } = run;
    const key = this.#prefix(values);
    const [from, to] = values.columns.slice(-2).map((column) => valueAt(column, 0) as Key | null);
    if (key.includes(null) || from === null || to === null) return;
    const versionOf = (entry: Row): Version | undefined =>
      view.get(this.table.tree, [entry[entry.length - 1] as Key]);
    // A transaction's own rows were checked against the latest commits, so they may overlap an older snapshot's.
    const ownRowsAreDisjoint = run.session.transaction.isolation === 'read committed';
    for (const { row, systemFrom } of view.range(
      this.#tree,
      { lower: key, upper: [...key, to] },
      { reverse: true },
    )) {
      const version = versionOf(row);
      if (!version) continue;
      const end = (row[key.length + 1] as Key | null) ?? version.systemFrom ?? run.present();
      if (end > from) yield version;
      else if (systemFrom !== null || ownRowsAreDisjoint) break;
    }
    if (this.table.validTime?.kind !== 'hidden') return;
    const stamped = { lower: [...key, null, from], lowerExclusive: true, upper: [...key, null] };
    for (const { row } of view.range(this.#tree, stamped)) {
      const version = versionOf(row);
      if (version) yield version;
    }
  }

  #prefix(values: Batch): (Key | null)[] {
    return this.access.equal.map((expr, i) => keyOf(expr.type, valueAt(values.columns[i], 0)));
  }

  *#versionsInRanges({ view, window }: Reading, values: Batch): Generator<Version> {
    const { tree } = this.table;
    const reverse = this.access.order === 'backward';
    const seen = window && new Set<Key>();
    const ranges = this.#ranges(values);
    for (const range of reverse ? ranges.reverse() : ranges) {
      for (const { row } of view.range(this.#tree, range, { window, reverse })) {
        const rowId = row[row.length - 1] as Key;
        const key = [rowId];
        if (!seen) {
          const version = view.get(tree, key);
          if (version) yield version;
        } else if (!seen.has(rowId)) {
          seen.add(rowId);
          yield* view.range(tree, { lower: key, upper: key }, { window });
        }
      }
    }
  }

  #ranges(values: Batch): KeyRange[] {
    const { equal, anyOf, lower, upper } = this.access;
    const prefix = this.#prefix(values);
    if (prefix.includes(null)) return [];
    if (anyOf) {
      const array = valueAt(values.columns[equal.length], 0) as SqlArray | null;
      const keys = new Set(array?.elements.map((element) => keyOf(anyOf.type.element as SqlType, element)));
      keys.delete(null);
      return [...keys].sort(compareKeys).map((key) => ({ lower: [...prefix, key], upper: [...prefix, key] }));
    }
    if (!lower && !upper) return [prefix.length === 0 ? {} : { lower: prefix, upper: prefix }];
    const least = lower && keyOf(lower.value.type, valueAt(values.columns[equal.length], 0));
    const most = upper && keyOf(upper.value.type, valueAt(values.columns[values.columns.length - 1], 0));
    if (least === null || most === null) return [];
    // NULL sorts last and satisfies no bound, so it ends a range that has no upper one.
    const range = { upper: [...prefix, most ?? null], upperExclusive: !upper?.inclusive };
    if (least !== undefined)
      return [{ ...range, lower: [...prefix, least], lowerExclusive: !lower?.inclusive }];
    return [prefix.length === 0 ? range : { ...range, lower: prefix }];
  }
}
