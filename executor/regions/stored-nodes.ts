/**
 * A grtree in a storage tree. Row 0 is the header; each other row is a node: its id, its level, and its entries as
 * little-endian doubles in the order of `FIELDS`.
 */
import type { Row } from '../../common/values.ts';
import type { Stamp, Transaction, TreeId, View } from '../../storage/store.ts';
import { type Entry, everywhere } from './region.ts';
import type { NodeSource, NodeStore, TreeNode } from './tree.ts';

export interface Header {
  /** The nodes hold the table's versions as they were at this stamp. */
  readonly watermark: Stamp;
  /** Versions that are current, and closed ones, have a root each, so reads of the present skip the past. */
  readonly currentRoot: number;
  readonly archiveRoot: number;
  /** As `Measure` saves itself. */
  readonly measure: readonly number[];
}

const HEADER_ID = 0;
const FIELDS = [
  'id',
  'systemFrom',
  'systemTo',
  'validFrom',
  'validTo',
  'reach',
  'left',
  'right',
  'bottom',
  'top',
] as const;
const ENTRY_BYTES = FIELDS.length * 8;

/** Undefined if the index is still to be built, as far as the view can tell. */
export function readHeader(view: View, tree: TreeId): Header | undefined {
  const row = view.get(tree, [HEADER_ID])?.row;
  if (!row) return undefined;
  const [watermark, currentRoot, archiveRoot, ...measure] = row[2] as number[];
  return { watermark, currentRoot, archiveRoot, measure };
}

function encode({ id, level, entries }: TreeNode): Row {
  const bytes = new DataView(new ArrayBuffer(entries.length * ENTRY_BYTES));
  entries.forEach((entry, i) =>
    FIELDS.forEach((field, j) => bytes.setFloat64(i * ENTRY_BYTES + j * 8, entry[field], true)),
  );
  return [id, level, new Uint8Array(bytes.buffer)];
}

function decode(row: Row): TreeNode {
  const { buffer, byteOffset, length } = row[2] as Uint8Array;
  const bytes = new DataView(buffer, byteOffset, length);
  const entries: Entry[] = [];
  for (let at = 0; at < length; at += ENTRY_BYTES) {
    const entry = everywhere(bytes.getFloat64(at, true));
    entry.systemFrom = bytes.getFloat64(at + 8, true);
    entry.systemTo = bytes.getFloat64(at + 16, true);
    entry.validFrom = bytes.getFloat64(at + 24, true);
    entry.validTo = bytes.getFloat64(at + 32, true);
    entry.reach = bytes.getFloat64(at + 40, true);
    entry.left = bytes.getFloat64(at + 48, true);
    entry.right = bytes.getFloat64(at + 56, true);
    entry.bottom = bytes.getFloat64(at + 64, true);
    entry.top = bytes.getFloat64(at + 72, true);
    entries.push(entry);
  }
  return { id: row[0] as number, level: row[1] as number, entries };
}

/** The few nodes above the leaves stay decoded while storage caches their bytes. */
const branches = new WeakMap<Uint8Array, TreeNode>();

export function nodesIn(view: View, tree: TreeId): NodeSource {
  return {
    read(id) {
      const version = view.get(tree, [id]);
      if (!version) throw new Error(`tree ${tree} has no node ${id}`);
      const bytes = version.row[2] as Uint8Array;
      const node = branches.get(bytes) ?? decode(version.row);
      if (node.level > 0) branches.set(bytes, node);
      return node;
    },
  };
}

/** Gathers changes to nodes in memory, and writes each once. `flush` it before its transaction commits. */
export class NodeWriter implements NodeStore {
  readonly #cache = new Map<number, TreeNode>();
  readonly #fates = new Map<number, 'created' | 'changed' | 'removed'>();

  constructor(
    private readonly transaction: Transaction,
    private readonly tree: TreeId,
  ) {}

  get size(): number {
    return this.#cache.size;
  }

  read(id: number): TreeNode {
    let node = this.#cache.get(id);
    if (!node) {
      const [{ row }] = this.transaction.probe(this.tree, { lower: [id], upper: [id] });
      this.#cache.set(id, (node = decode(row)));
    }
    return node;
  }

  create(level: number, entries: Entry[]): TreeNode {
    const node = { id: this.transaction.allocateRowIds(this.tree, 1), level, entries };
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
    const { transaction, tree } = this;
    for (const [id, fate] of this.#fates) {
      if (fate === 'removed') transaction.delete(tree, [id]);
      else if (fate === 'created') transaction.insert(tree, encode(this.read(id)));
      else transaction.update(tree, encode(this.read(id)));
    }
    this.#fates.clear();
    this.#cache.clear();
  }

  writeHeader({ watermark, currentRoot, archiveRoot, measure }: Header, isNew: boolean): void {
    const row = [HEADER_ID, null, [watermark, currentRoot, archiveRoot, ...measure]];
    if (isNew) this.transaction.insert(this.tree, row);
    else this.transaction.update(this.tree, row);
  }
}
