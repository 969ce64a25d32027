/** Finds a table's versions through a grtree. */
import type { Range, Value } from '../../common/values.ts';
import { type Batch, valueAt } from '../../common/vector.ts';
import type { Expr } from '../../planner/plan/expr.ts';
import type { RegionAccess, RegionLimit, Scan } from '../../planner/plan/plan.ts';
import { ROW_ID_SLOT } from '../../storage/schema/objects.ts';
import type { TreeId, Version } from '../../storage/store.ts';
import type { IndexSearch } from '../indexes/access-method.ts';
import type { Run } from '../operator.ts';
import { statisticsOf } from '../run.ts';
import type { Reading } from '../scan/system-time.ts';
import { setPlace } from './entries.ts';
import { Measure } from './measure.ts';
import { type Entry, everywhere, type Region, type Window } from './region.ts';
import { type Header, NodeReader, readHeader, rowsIn } from './stored-nodes.ts';
import { search } from './tree.ts';

const ALWAYS_FETCHED = 1000;
const MOST_FETCHED_SHARE = 0.02;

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

  /** The planner can only guess how wide a window is, so the search gives up once a scan would be faster. */
  versions(reading: Reading, values: Batch, run: Run): Iterable<Version> | undefined {
    const { view, window } = reading;
    view.declareScan(this.#tableTree, window);
    const rows = rowsIn(view, this.#tree);
    const [header, nodes] = [readHeader(rows) as Header, new NodeReader(rows)];
    const most = Math.max(ALWAYS_FETCHED, new Measure(header.measure).count * MOST_FETCHED_SHARE);
    const entries: Entry[] = [];
    for (const entry of this.#entries(reading, nodes, header, this.#windowOf(reading, values)))
      if (entries.push(entry) > most) break;
    const statistics = statisticsOf(run, this.scan);
    if (statistics) statistics.indexNodes = (statistics.indexNodes ?? 0) + nodes.reads;
    return entries.length > most
      ? undefined
      : this.#fetch(
          reading,
          entries.sort((a, b) => a.id - b.id),
        );
  }

  #windowOf({ view, window }: Reading, values: Batch): Window {
    const wanted = everywhere();
    if (window) [wanted.systemFrom, wanted.systemTo] = [window.first, window.last];
    for (const [position, limit] of this.access.limits.entries()) {
      const value = valueAt(values.columns[position], 0);
      if (value !== null) narrow(wanted, limit, value);
    }
    // A fixed end's diagonal holds only from its version's start.
    wanted.reach = Math.max(wanted.reach, Math.min(wanted.systemTo, view.stamp));
    return wanted;
  }

  /** The transaction's own rows have no entries before it commits, so each of them may match. */
  *#entries({ view, window }: Reading, nodes: NodeReader, header: Header, wanted: Window): Generator<Entry> {
    yield* search(nodes, header.currentRoot, wanted);
    if (window) yield* search(nodes, header.archiveRoot, wanted);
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

function narrow(window: Region, { kind }: RegionLimit, value: Value): void {
  const startsBy = (instant: Value): number =>
    (window.validTo = Math.min(window.validTo, Number(instant ?? Infinity)));
  const lastsUntil = (instant: Value): number =>
    (window.validFrom = Math.max(window.validFrom, Number(instant ?? -Infinity)));
  if (kind === 'meets place') setPlace(window, value);
  else if (kind === 'seen at') window.reach = Number(value);
  else if (kind === 'starts by') startsBy(value);
  else if (kind === 'lasts until') lastsUntil(value);
  else if (!(value as Range).empty) {
    startsBy((value as Range).upper);
    lastsUntil((value as Range).lower);
  }
}
