/** Finds a table's versions through a grtree. */
import { type Batch, rowAt } from '../../common/vector.ts';
import type { Expr } from '../../planner/plan/expr.ts';
import type { RegionAccess, Scan } from '../../planner/plan/plan.ts';
import { ROW_ID_SLOT } from '../../storage/schema/objects.ts';
import type { TreeId, Version } from '../../storage/store.ts';
import type { IndexSearch } from '../indexes/access-method.ts';
import type { Run } from '../operator.ts';
import { statisticsOf } from '../run.ts';
import type { Reading } from '../scan/system-time.ts';
import { type Entry, everywhere, type Window } from './region.ts';
import { type Header, NodeReader, readHeader, rowsIn } from './stored-nodes.ts';
import { estimateMatches, search } from './tree.ts';
import { rootsFor, windowOf } from './window.ts';

/** Having found this many, a search estimates the rest. */
const ENTRIES_BEFORE_ESTIMATE = 200;
const ALWAYS_FETCHED = 1000;
/** Of the versions that a scan would read. */
const MOST_FETCHED_SHARE = 0.01;

export class RegionReader implements IndexSearch {
  readonly exprs: readonly Expr[];
  readonly #tree: TreeId;
  readonly #tableTree: TreeId;

  constructor(
    private readonly scan: Scan,
    private readonly access: RegionAccess,
  ) {
    this.exprs = access.limits.map(({ value }) => value);
    this.#tree = access.index.regionTree as TreeId;
    this.#tableTree = scan.table.tree;
  }

  covers(_run: Run, { view }: Reading): boolean {
    return readHeader(rowsIn(view, this.#tree)) !== undefined;
  }

  /** A plan serves many values, so the search gives way if, for these, a scan would be faster. */
  versions(reading: Reading, values: Batch, run: Run): Iterable<Version> | undefined {
    const { view, window } = reading;
    view.declareScan(this.#tableTree, window);
    const rows = rowsIn(view, this.#tree);
    const [nodes, roots] = [new NodeReader(rows), rootsFor(readHeader(rows) as Header, window)];
    const wanted = windowOf(this.access.limits, rowAt(values, 0), window, view.stamp);
    let entries: Entry[] | undefined = [];
    let most = Infinity;
    for (const entry of this.#entries(reading, nodes, roots, wanted)) {
      const isUnsure = entries.push(entry) === ENTRIES_BEFORE_ESTIMATE;
      if (isUnsure) most = this.#mostFetched(run, reading);
      if (entries.length <= 2 * most && !(isUnsure && estimateMatches(nodes, roots, wanted) > most)) continue;
      entries = undefined;
      break;
    }
    const statistics = statisticsOf(run, this.scan);
    if (statistics) statistics.indexNodes = (statistics.indexNodes ?? 0) + nodes.reads;
    return (
      entries &&
      this.#fetch(
        reading,
        entries.sort((a, b) => a.id - b.id),
      )
    );
  }

  #mostFetched({ session }: Run, { window }: Reading): number {
    const { estimatedRows, estimatedArchivedRows } = session.transaction.treeInfo(this.#tableTree);
    return Math.max(
      ALWAYS_FETCHED,
      (estimatedRows + (window ? estimatedArchivedRows : 0)) * MOST_FETCHED_SHARE,
    );
  }

  /** The transaction's own rows have no entries before it commits, so each of them may match. */
  *#entries(
    { view }: Reading,
    nodes: NodeReader,
    roots: readonly number[],
    wanted: Window,
  ): Generator<Entry> {
    for (const root of roots) yield* search(nodes, root, wanted);
    for (const { after } of view.ownChanges(this.#tableTree))
      if (after) yield everywhere(after.row[ROW_ID_SLOT] as number);
  }

  /** Reads each row once, over the system time that its entries span. `entries` are in order of row id. */
  *#fetch({ view, window }: Reading, entries: readonly Entry[]): Generator<Version> {
    for (let next = 0; next < entries.length;) {
      const key = [entries[next].id];
      let [first, last] = [Infinity, -Infinity];
      for (; entries[next]?.id === key[0]; next++) {
        first = Math.min(first, entries[next].systemFrom);
        last = Math.max(last, entries[next].systemTo);
      }
      if (window) {
        const span = { first: Math.max(first, window.first), last: Math.min(last, window.last) };
        yield* view.range(this.#tableTree, { lower: key, upper: key }, { window: span });
      } else {
        const version = view.get(this.#tableTree, key);
        if (version) yield version;
      }
    }
  }
}
