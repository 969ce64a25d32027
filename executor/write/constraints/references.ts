/**
 * Checks foreign keys against the newest commits. A child's writer locks the parents it needs, and a parent's
 * writer holds a conflicting lock, so whichever comes second waits and then sees the other's work.
 */
import { isWait } from '../../../common/task.ts';
import type { Task } from '../../../common/task.ts';
import type { Row, Value } from '../../../common/values.ts';
import { valueAt } from '../../../common/vector.ts';
import { ROW_ID_SLOT } from '../../../storage/schema/objects.ts';
import type { RowLockMode, TreeId, TreeKey, Version, View } from '../../../storage/store.ts';
import type { Run } from '../../operator.ts';
import { keysOf } from '../../vectors/keys.ts';
import { pickColumns, sequence } from '../../vectors/reshape.ts';
import { offsetOf } from '../table/moving-ends.ts';
import { advance, latestNow } from '../table/now.ts';
import { lockSuccessors } from '../table/readers.ts';
import { byStart, intersect, isEmpty, overlappingIn, union } from '../table/spans.ts';
import type { Span } from '../table/spans.ts';
import { Doubts } from './doubts.ts';
import type { Doubt, Removal } from './doubts.ts';
import type { ForeignKey } from './foreign-key.ts';

/** A locked child, and the parts of its demand that fall in spans under doubt. */
export interface Dependent<S extends Span> {
  readonly child: Version;
  readonly key: TreeKey;
  readonly parts: readonly { readonly span: Span; readonly cause: S }[];
}

/** One pass over a foreign key's two tables. `close` it afterwards. */
export class ReferenceSearch {
  now: number;
  #view: View;

  constructor(
    private readonly run: Run,
    private readonly foreignKey: ForeignKey,
  ) {
    this.#view = run.session.transaction.openLatestView();
    this.now = foreignKey.readsNow ? latestNow(run.session) : 0;
  }

  close(): void {
    this.#view.release();
  }

  /** The parts of `span` without a parent. The parents of the other parts are locked. Without `child`, one whose end is fixed is meant. */
  *gaps(key: TreeKey, span: Span, child?: Row): Task<Span[]> {
    const { run, foreignKey } = this;
    const offset = child ? offsetOf(foreignKey.child, child) : Infinity;
    for (;;) {
      const gaps = yield* foreignKey.gaps(run, this.#view, key, this.#current(span), this.now, offset);
      if (gaps) return gaps;
      this.#refresh();
    }
  }

  /** The parts of these claims that no parent covers. */
  *unmet(claims: Doubts<Span>): Task<Doubts<Span>> {
    const { pacer } = this.run.session;
    const unmet = new Doubts<Span>();
    for (const { key, spans } of claims.values()) {
      if (pacer.due()) yield* pacer.pause();
      const demands = spans.flatMap((span) => this.foreignKey.demandOf(span, this.now) ?? []);
      for (const demand of demands.length > 1 ? union(demands) : demands) {
        for (const gap of yield* this.gaps(key, demand)) unmet.add(key, gap);
      }
    }
    return unmet;
  }

  /** The children that need any of these keys within its spans. */
  *dependents<S extends Span>(doubts: Doubts<S>, mode: RowLockMode): Task<Dependent<S>[]> {
    const { transaction, pacer } = this.run.session;
    const { tree } = this.foreignKey.child.table;
    const sorted = new Map<Doubt<S>, (Span & { cause: S })[]>();
    const dependents: Dependent<S>[] = [];
    for (const rowId of yield* this.#childIds(doubts)) {
      if (pacer.due()) yield* pacer.pause();
      const seen = this.#view.get(tree, [rowId]) as Version;
      const candidate = yield* this.#asDependent(seen, doubts, sorted);
      if (!candidate) continue;
      for (const child of yield* lockSuccessors(transaction, tree, seen, mode, this.#view)) {
        if (child !== seen && this.foreignKey.readsNow) {
          // It was committed after this pass's "now".
          this.now = latestNow(this.run.session);
          sorted.clear();
        }
        const dependent = child === seen ? candidate : yield* this.#asDependent(child, doubts, sorted);
        if (dependent) dependents.push(dependent);
      }
    }
    return dependents;
  }

  #refresh(): void {
    const { session } = this.run;
    this.#view.release();
    this.#view = session.transaction.openLatestView();
    if (this.foreignKey.readsNow) this.now = latestNow(session);
  }

  #current(span: Span): Span {
    if (!this.foreignKey.readsNow) return span;
    const moved = advance(span, this.now);
    // A demand for one instant, which `advance` would squeeze to nothing.
    return moved.from === moved.to ? { from: this.now, to: this.now + 1 } : moved;
  }

  *#asDependent<S extends Span>(
    child: Version,
    doubts: Doubts<S>,
    sorted: Map<Doubt<S>, (Span & { cause: S })[]>,
  ): Task<Dependent<S> | undefined> {
    const { foreignKey, now } = this;
    const key = yield* foreignKey.childKey(this.run, child.row);
    const doubt = key && doubts.find(key);
    if (!doubt) return undefined;
    let causes = sorted.get(doubt);
    if (!causes)
      sorted.set(
        doubt,
        (causes = disjoint(doubt.spans.map((cause) => ({ ...this.#current(cause), cause })))),
      );

    const parts = foreignKey.childSpans(child.row, child.systemFrom ?? now).flatMap((span) => {
      const demand = foreignKey.demandOf(span, now);
      if (!demand) return [];
      return overlappingIn(causes, demand).map((each) => ({
        span: intersect(each, demand),
        cause: each.cause,
      }));
    });
    return parts.length > 0 ? { child, key, parts } : undefined;
  }

  /** Through an index if the child has one, and otherwise by one scan for all the keys. */
  *#childIds(doubts: Doubts<Span>): Task<number[]> {
    const { pacer } = this.run.session;
    const index = this.#childIndex();
    if (!index) return yield* this.#scanChildren(doubts);
    const rowIds: number[] = [];
    for (const { key } of doubts.values()) {
      if (pacer.due()) yield* pacer.pause();
      const prefix = index.order.map((position) => key[position]);
      for (const { row } of this.#view.range(index.tree, { lower: prefix, upper: prefix })) {
        rowIds.push(row[row.length - 1] as number);
      }
    }
    return rowIds;
  }

  #childIndex(): { tree: TreeId; order: number[] } | undefined {
    const { pairs, child } = this.foreignKey;
    if (pairs.some((pair) => pair.toParent)) return undefined;
    for (const { tree, elements, predicate } of this.run.session.transaction.catalog.indexesOf(
      child.table.oid,
    )) {
      const order = elements
        .slice(0, pairs.length)
        .map((element) =>
          pairs.findIndex((pair) => 'column' in element && pair.child.number === element.column),
        );
      const complete = new Set(order).size === pairs.length && !order.includes(-1);
      if (tree !== undefined && !predicate && complete) return { tree, order };
    }
    return undefined;
  }

  /** Tests each column of the key by itself. `dependents` tests them together. */
  *#scanChildren(doubts: Doubts<Span>): Task<number[]> {
    const { run } = this;
    const { pairs, child } = this.foreignKey;
    const wanted = pairs.map(
      (_, position) => new Set<Value>([...doubts.values()].map(({ key }) => key[position])),
    );
    const slots = [...pairs.map((pair) => pair.child.slot), ROW_ID_SLOT];
    const rowIds: number[] = [];
    for (const batch of this.#view.scan(child.table.tree, { slots })) {
      if (isWait(batch)) {
        yield batch;
        continue;
      }
      let rows = sequence(batch.length);
      for (const [position, { parent, toParent }] of pairs.entries()) {
        const values = pickColumns(batch, [position]);
        const keys = keysOf(
          parent.sqlType,
          toParent ? yield* toParent.ofBatch(run, values) : values.columns[0],
        );
        rows = rows.filter((row) => wanted[position].has(valueAt(keys, row)));
      }
      for (const row of rows) rowIds.push(valueAt(batch.columns[pairs.length], row) as number);
      if (run.session.pacer.due()) yield* run.session.pacer.pause();
    }
    return rowIds;
  }
}

/** In order, each cut back to start where the earlier ones end. */
function disjoint<S extends Span>(spans: S[]): S[] {
  const result: S[] = [];
  for (const span of spans.sort(byStart)) {
    const last = result.at(-1);
    const rest = last && last.to > span.from ? { ...span, from: last.to } : span;
    if (!isEmpty(rest)) result.push(rest);
  }
  return result;
}

export function* withSearch<T>(
  run: Run,
  foreignKey: ForeignKey,
  work: (search: ReferenceSearch) => Task<T>,
): Task<T> {
  const search = new ReferenceSearch(run, foreignKey);
  try {
    return yield* work(search);
  } finally {
    search.close();
  }
}

/** Fails if a child that made one of these claims still lacks its parent. */
export function* checkClaims(run: Run, foreignKey: ForeignKey, claims: Doubts<Span>): Task<void> {
  const unmet = yield* withSearch(run, foreignKey, (search) => search.unmet(claims));
  if (unmet.size === 0) return;
  const orphan = yield* findOrphan(run, foreignKey, unmet);
  if (orphan) throw foreignKey.missingParent(orphan.child, run.session);
}

/** NO ACTION: fails if a child needs what was removed, and nothing has taken its place. */
export function* checkRemovals(run: Run, foreignKey: ForeignKey, removals: Doubts<Removal>): Task<void> {
  const orphan = yield* findOrphan(run, foreignKey, removals);
  if (orphan) throw foreignKey.stillReferenced(orphan.cause.parent, run.session);
}

function findOrphan<S extends Span>(
  run: Run,
  foreignKey: ForeignKey,
  doubts: Doubts<S>,
): Task<{ child: Row; cause: S } | undefined> {
  return withSearch(run, foreignKey, function* (search) {
    for (const { child, key, parts } of yield* search.dependents(doubts, 'key share')) {
      for (const { span, cause } of parts) {
        if ((yield* search.gaps(key, span, child.row)).length > 0) return { child: child.row, cause };
      }
    }
    return undefined;
  });
}
