/** Finds a table's versions through a grtree. */
import type { Range, Value } from '../../common/values.ts';
import { type Batch, valueAt } from '../../common/vector.ts';
import type { Expr } from '../../planner/plan/expr.ts';
import type { RegionAccess, RegionLimit } from '../../planner/plan/plan.ts';
import type { Table } from '../../storage/schema/objects.ts';
import type { TreeId, Version } from '../../storage/store.ts';
import type { Run } from '../operator.ts';
import type { AccessMethod } from '../scan/access-method.ts';
import type { Reading } from '../scan/system-time.ts';
import { entryMaker, type EntryMaker, setPlace } from './entries.ts';

import { Measure } from './measure.ts';
import { type Entry, everywhere, meets, type Region, type Window } from './region.ts';
import { type Header, nodesIn, readHeader } from './stored-nodes.ts';
import { search } from './tree.ts';

const ALWAYS_FETCHED = 1000;
const MOST_FETCHED_SHARE = 0.02;

export class RegionReader implements AccessMethod {
  readonly exprs: readonly Expr[];
  readonly #tree: TreeId;
  readonly #maker: EntryMaker;

  constructor(
    private readonly table: Table,
    private readonly access: RegionAccess,
  ) {
    this.exprs = access.limits.map(({ value }) => value);
    this.#tree = access.index.regionTree as TreeId;
    this.#maker = entryMaker(table, access.index);
  }

  /**
   * The transaction's own rows have no stamp, so no entry. At SERIALIZABLE, moving changes into the nodes would look
   * like a conflict with whoever had read them.
   */
  covers({ session }: Run, { view }: Reading): boolean {
    const { transaction } = session;
    if (transaction.isolation === 'serializable' || transaction.hasWritten(this.table.tree)) return false;
    return readHeader(view, this.#tree) !== undefined;
  }

  /** The planner can only guess how wide a window is, so the search gives up once a scan would be faster. */
  versions(reading: Reading, values: Batch): Iterable<Version> | undefined {
    const { view, window } = reading;
    const wanted = everywhere();
    if (window) [wanted.systemFrom, wanted.systemTo] = [window.first, window.last];
    for (const [position, limit] of this.access.limits.entries()) {
      const value = valueAt(values.columns[position], 0);
      if (value !== null) narrow(wanted, limit, value);
    }
    // A fixed end's diagonal holds only from its version's start.
    wanted.reach = Math.max(wanted.reach, Math.min(wanted.systemTo, view.stamp));
    const header = readHeader(view, this.#tree) as Header;
    const most = Math.max(ALWAYS_FETCHED, new Measure(header.measure).count * MOST_FETCHED_SHARE);
    const entries: Entry[] = [];
    for (const entry of this.#entries(reading, header, wanted))
      if (entries.push(entry) > most) return undefined;
    return this.#fetch(
      reading,
      entries.sort((a, b) => a.id - b.id),
    );
  }

  *#fetch({ view, window }: Reading, entries: readonly Entry[]): Generator<Version> {
    for (const { id, systemFrom } of entries) {
      const key = [id];
      // The entry of a version that closed after the watermark still looks current.
      const instant = window && Math.max(systemFrom, window.first);
      const [version] =
        instant === undefined
          ? [view.get(this.table.tree, key)]
          : view.range(
              this.table.tree,
              { lower: key, upper: key },
              { window: { first: instant, last: instant } },
            );
      if (version?.systemFrom === systemFrom) yield version;
    }
  }

  *#entries(
    { view, window }: Reading,
    { watermark, currentRoot, archiveRoot }: Header,
    wanted: Window,
  ): Generator<Entry> {
    const nodes = nodesIn(view, this.#tree);
    yield* search(nodes, currentRoot, wanted);
    if (window) yield* search(nodes, archiveRoot, wanted);
    for (const { row, stamp, deletes } of view.changes(this.table.tree, watermark, wanted.systemTo)) {
      const entry = deletes ? undefined : this.#maker.entryOf(row, stamp, null);
      if (entry && meets(entry, wanted)) yield entry;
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
