import type { Row } from '../../common/values.ts';
import type { SystemWindow, TreeKey, Version } from '../../storage/store.ts';

/** A transaction's last write of each key: a row, or null for a deletion. */
export type Writes = Map<string, { row: Row | null }>;

interface ModelVersion {
  row: Row;
  from: number;
  to: number;
}

/** One tree's whole history, as plainly as it can be kept. */
export class ModelTree {
  readonly history = new Map<string, ModelVersion[]>();
  horizon = -Infinity;

  constructor(
    readonly id: number,
    readonly keyWidth: number,
  ) {}

  nameOf(row: Row) {
    return JSON.stringify(row.slice(0, this.keyWidth));
  }

  at(name: string, stamp: number) {
    return this.history.get(name)?.find(({ from, to }) => from <= stamp && stamp < to);
  }

  apply(writes: Writes, stamp: number) {
    for (const [name, { row }] of writes) {
      const versions = this.history.get(name) ?? [];
      const current = versions.at(-1);
      if (current?.to === Infinity) current.to = stamp;
      if (row) versions.push({ row, from: stamp, to: Infinity });
      this.history.set(name, versions);
    }
  }

  /** Forgets some keys, and gives their versions as storage names them. */
  erase(names: string[]) {
    const versions = names.flatMap((name) => this.history.get(name) ?? []);
    for (const name of names) this.history.delete(name);
    return versions.map(({ row, from }) => [...row.slice(0, this.keyWidth), from] as TreeKey);
  }

  changes(since: number, until: number) {
    return [...this.history.values()]
      .flat()
      .flatMap(({ row, from, to }) => [
        { stamp: to, deletes: true, row, from },
        { stamp: from, deletes: false, row, from },
      ])
      .filter(({ stamp }) => stamp > since && stamp <= until);
  }

  present(stamp: number, own: Writes = new Map()): Version[] {
    const committed = this.within({ first: stamp, last: stamp }, stamp);
    return [...committed.filter(({ row }) => !own.has(this.nameOf(row))), ...ownVersions(own)];
  }

  within({ first, last }: SystemWindow, stamp: number, own: Writes = new Map()): Version[] {
    const committed = [...this.history.values()]
      .flat()
      .filter(
        ({ from, to }) => from <= Math.min(last, stamp) && (to > stamp || to > Math.max(first, this.horizon)),
      )
      .map(({ row, from, to }) => ({ row, systemFrom: from, systemTo: to <= stamp ? to : null }));
    return last === Infinity ? [...committed, ...ownVersions(own)] : committed;
  }
}

function ownVersions(own: Writes): Version[] {
  return [...own.values()].flatMap(({ row }) => (row ? [{ row, systemFrom: null, systemTo: null }] : []));
}
