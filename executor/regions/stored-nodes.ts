/**
 * A grtree in a storage tree. A node is a row: its id, its level, its entries as doubles in the order of `encode`,
 * and, if some of them wait for the commit's stamp, the stamp that they assume followed by each entry's `unstamped`.
 * Two rows with negative ids hold the header and say whether the tree is whole.
 */
import type { Row } from '../../common/values.ts';
import type { Derivation, Stamp, Transaction, TreeId, TreeKey, Version, View } from '../../storage/store.ts';
import { delay, type Entry } from './region.ts';
import type { NodeSource, NodeStore, TreeNode } from './tree.ts';

export interface Header {
  /** Versions that are current, and closed ones, have a root each, so reads of the present skip the past. */
  readonly currentRoot: number;
  readonly archiveRoot: number;
  /** No entry in the archive ends before this. */
  readonly horizon: Stamp;
  /** As `Measure` saves itself. */
  readonly measure: readonly number[];
}

/** The rows of one tree. */
export type NodeRows = Pick<Derivation, 'get'>;

const HEADER_ID = -1;
/** Only a build writes this row, so a replica that has seen only later changes to the tree does not trust it. */
const IS_WHOLE_ID = -2;
const ENTRY_FIELDS = 10;

export function rowsIn(view: View, tree: TreeId): NodeRows {
  return { get: (key: TreeKey) => view.get(tree, key) };
}

/** Undefined if the index is still to be built. So is one whose header is row 0: its nodes lagged behind its table. */
export function readHeader(rows: NodeRows): Header | undefined {
  if (rows.get([IS_WHOLE_ID])?.row[2] !== true) return undefined;
  const [currentRoot, archiveRoot, horizon, ...measure] = (rows.get([HEADER_ID]) as Version)
    .row[2] as number[];
  return { currentRoot, archiveRoot, horizon, measure };
}

/** Until a commit builds the index, scans stand in for it. The caller holds a lock that keeps writers out. */
export function markUnbuilt(transaction: Transaction, tree: TreeId): void {
  const key = [IS_WHOLE_ID];
  const [mark] = transaction.probe(tree, { lower: key, upper: key });
  if (mark) transaction.update(tree, [IS_WHOLE_ID, null, false]);
  else transaction.insert(tree, [IS_WHOLE_ID, null, false]);
}

function encode({ id, level, entries }: TreeNode, assumedStamp: Stamp): Row {
  const fields = new Float64Array(entries.length * ENTRY_FIELDS);
  let at = 0;
  for (const entry of entries) {
    fields[at++] = entry.id;
    fields[at++] = entry.systemFrom;
    fields[at++] = entry.systemTo;
    fields[at++] = entry.validFrom;
    fields[at++] = entry.validTo;
    fields[at++] = entry.reach;
    fields[at++] = entry.left;
    fields[at++] = entry.right;
    fields[at++] = entry.bottom;
    fields[at++] = entry.top;
  }
  const marks = entries.map(({ unstamped }) => unstamped);
  return [id, level, new Uint8Array(fields.buffer), marks.some(Boolean) ? [assumedStamp, ...marks] : null];
}

/** The row's own stamp is the one that its entries were waiting for. */
function decode({ row, systemFrom }: Version): TreeNode {
  // The copy is aligned.
  const fields = new Float64Array(new Uint8Array(row[2] as Uint8Array).buffer);
  const marks = (row[3] ?? null) as number[] | null;
  const entries: Entry[] = [];
  for (let at = 0; at < fields.length; at += ENTRY_FIELDS) {
    const entry = {
      systemFrom: fields[at + 1],
      systemTo: fields[at + 2],
      validFrom: fields[at + 3],
      validTo: fields[at + 4],
      reach: fields[at + 5],
      left: fields[at + 6],
      right: fields[at + 7],
      bottom: fields[at + 8],
      top: fields[at + 9],
      unstamped: marks ? marks[entries.length + 1] : 0,
      id: fields[at],
    };
    if (marks && systemFrom !== null) delay(entry, systemFrom - marks[0]);
    entries.push(entry);
  }
  return { id: row[0] as number, level: row[1] as number, entries };
}

/** The few nodes above the leaves stay decoded while storage caches their bytes. */
const branches = new WeakMap<Uint8Array, TreeNode>();

export class MissingNode extends Error {}

/** Nodes that must not be changed. */
export class NodeReader implements NodeSource {
  reads = 0;

  constructor(private readonly rows: NodeRows) {}

  read(id: number): TreeNode {
    this.reads++;
    const version = this.rows.get([id]);
    if (!version) throw new MissingNode(`a grtree has no node ${id}`);
    if (version.row[1] === 0 || version.systemFrom === null) return decode(version);
    const bytes = version.row[2] as Uint8Array;
    let node = branches.get(bytes);
    if (!node) branches.set(bytes, (node = decode(version)));
    return node;
  }
}

/** Gathers a commit's changes to nodes in memory, and writes each once. */
export class NodeWriter implements NodeStore {
  readonly #reader: NodeReader;
  readonly #cache = new Map<number, TreeNode>();
  readonly #fates = new Map<number, 'created' | 'changed' | 'removed'>();

  constructor(
    private readonly rows: Derivation,
    private readonly newId: () => number,
  ) {
    this.#reader = new NodeReader(rows);
  }

  get size(): number {
    return this.#cache.size;
  }

  read(id: number): TreeNode {
    let node = this.#cache.get(id);
    if (!node) {
      const { level, entries } = this.#reader.read(id);
      this.#cache.set(id, (node = { id, level, entries: [...entries] }));
    }
    return node;
  }

  create(level: number, entries: Entry[]): TreeNode {
    const node = { id: this.newId(), level, entries };
    this.#cache.set(node.id, node);
    this.#fates.set(node.id, 'created');
    return node;
  }

  changed({ id }: TreeNode): void {
    if (!this.#fates.has(id)) this.#fates.set(id, 'changed');
  }

  remove({ id }: TreeNode): void {
    if (this.#fates.get(id) === 'created') this.#fates.delete(id);
    else this.#fates.set(id, 'removed');
  }

  flush(): void {
    const { rows } = this;
    for (const [id, fate] of this.#fates) {
      if (fate === 'removed') rows.delete([id]);
      else if (fate === 'created') rows.insert(encode(this.read(id), rows.earliestStamp));
      else rows.update(encode(this.read(id), rows.earliestStamp));
    }
    this.#fates.clear();
    this.#cache.clear();
  }

  /** A new tree must have been emptied first. */
  finish({ currentRoot, archiveRoot, horizon, measure }: Header, isNew: boolean): void {
    this.flush();
    const header = [HEADER_ID, null, [currentRoot, archiveRoot, horizon, ...measure]];
    if (!isNew) return this.rows.update(header);
    this.rows.insert(header);
    this.rows.insert([IS_WHOLE_ID, null, true]);
  }
}
