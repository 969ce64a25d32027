/**
 * Adds many entries to an index at once. Sorting shows which entries might conflict with each other, and probes that
 * leap over empty stretches of the tree show which might conflict with it. Only those suspects go in one by one.
 */
import type { Task } from '../../../common/task.ts';
import { compareKeys } from '../../../common/values.ts';
import type { Key, Row, Value } from '../../../common/values.ts';
import { rowAt, valueAt } from '../../../common/vector.ts';
import type { Batch, Vector } from '../../../common/vector.ts';
import { ROW_ID_SLOT } from '../../../storage/schema/objects.ts';
import type { Transaction, TreeId, TreeKey } from '../../../storage/store.ts';
import type { Admission, IndexLoad } from '../../indexes/access-method.ts';
import type { Run } from '../../operator.ts';
import { keysOf } from '../../vectors/keys.ts';
import {
  concatBatches,
  gatherBatch,
  numbersOf,
  selectRows,
  sequence,
  sliceBatch,
  valuesOf,
} from '../../vectors/reshape.ts';
import { ASCENDING } from '../../sorting/compare.ts';
import { sortRows } from '../../sorting/sort.ts';
import { entryWidth } from '../table/table-index.ts';
import type { TableIndex } from '../table/table-index.ts';

const SLICE_ROWS = 65536;
/** How many index entries wait in memory to be sorted. */
export const MOST_PENDING_ENTRIES = 2 ** 21;

export class BulkIndex implements IndexLoad {
  size = 0;
  #pending: Batch[] = [];

  constructor(readonly index: TableIndex) {}

  *add(run: Run, rows: Batch): Task<void> {
    const { predicate, elements, period } = this.index;
    const verdicts = predicate && (yield* predicate.ofBatch(run, rows));
    const members = verdicts
      ? selectRows(
          rows,
          sequence(rows.length).filter((row) => valueAt(verdicts, row) === true),
        )
      : rows;
    if (members.length === 0) return;
    const columns: Vector[] = [];
    for (const { type, source } of elements) {
      columns.push(
        keysOf(
          type,
          typeof source === 'number' ? members.columns[source] : yield* source.ofBatch(run, members),
        ),
      );
    }
    if (period) columns.push(...this.#boundColumns(members));
    this.#pending.push({ length: members.length, columns: [...columns, members.columns[ROW_ID_SLOT]] });
    this.size += members.length;
  }

  *flush({ session: { transaction, pacer } }: Run, admit: Admission): Task<void> {
    if (this.size === 0) return;
    const { definition } = this.index;
    const tree = this.index.tree as TreeId;
    let entries = concatBatches(this.#pending, entryWidth(definition));
    [this.#pending, this.size] = [[], 0];
    if (!isSorted(entries)) {
      // Row ids already ascend, and the sort is stable.
      const directions = entries.columns.slice(1).map(() => ASCENDING);
      entries = gatherBatch(entries, yield* sortRows(pacer, entries, directions));
    }
    const suspects: TreeKey[] = [];
    for (let start = 0; start < entries.length; start += SLICE_ROWS) {
      const slice = sliceBatch(entries, start, start + SLICE_ROWS);
      const clear = definition.unique ? this.#sift(transaction, slice, suspects) : slice;
      if (clear.length > 0) yield* transaction.insertBatch(tree, clear);
      if (pacer.due()) yield* pacer.pause();
    }
    for (const entry of suspects.sort((a, b) => Number(a.at(-1)) - Number(b.at(-1)))) {
      yield* admit(entry);
      transaction.insert(tree, entry);
      if (pacer.due()) yield* pacer.pause();
    }
  }

  #boundColumns(rows: Batch): Vector[] {
    const slots = this.index.period?.columns.map((column) => column.slot) ?? [];
    const row: Value[] = rows.columns.map(() => null);
    const bounds: Value[][] = [[], []];
    for (let index = 0; index < rows.length; index++) {
      for (const slot of slots) row[slot] = valueAt(rows.columns[slot], index);
      const [from, to] = this.index.boundsOf(row);
      bounds[0].push(from);
      bounds[1].push(to);
    }
    return bounds.map((values) => numbersOf(values) ?? values);
  }

  /** Moves the entries that might conflict to `suspects`, and returns the rest. */
  #sift(transaction: Transaction, entries: Batch, suspects: TreeKey[]): Batch {
    const marks = new Uint8Array(entries.length);
    this.#markRepeats(entries, marks);
    this.#markStored(transaction, entries, marks);
    if (!marks.includes(1)) return entries;
    marks.forEach((mark, row) => mark && suspects.push(rowAt(entries, row) as TreeKey));
    return selectRows(
      entries,
      sequence(entries.length).filter((row) => !marks[row]),
    );
  }

  #markRepeats({ length, columns }: Batch, marks: Uint8Array): void {
    const { elements, period, hasHiddenPeriod, definition } = this.index;
    const repeats = new Uint8Array(length).fill(1, 1);
    for (const column of columns.slice(0, elements.length)) {
      const keys = numbersOf(column) ?? valuesOf(column);
      const nullsRepeat = definition.nullsNotDistinct;
      for (let row = 1; row < length; row++) {
        const same = keys[row] === keys[row - 1] && keys[row] !== null;
        if (!same && !(nullsRepeat && valueAt(column, row) === null && valueAt(column, row - 1) === null))
          repeats[row] = 0;
      }
    }
    if (!period || hasHiddenPeriod) return marks.set(repeats);
    const [starts, ends] = columns.slice(elements.length);
    let reach: Key | null = null;
    for (let row = 0; row < length; row++) {
      const from = valueAt(starts, row) as Key | null;
      if (repeats[row] && from !== null && reach !== null && from < reach) marks[row] = 1;
      else reach = valueAt(ends, row) as Key | null;
    }
  }

  #markStored(transaction: Transaction, entries: Batch, marks: Uint8Array): void {
    const { elements, definition } = this.index;
    const keys = entries.columns.slice(0, elements.length);
    const keyAt = (row: number): TreeKey => keys.map((column) => valueAt(column, row) as Key | null);
    const upper = keyAt(entries.length - 1);
    for (let row = 0; row < entries.length;) {
      const [stored] = transaction.probe(this.index.tree as TreeId, { lower: keyAt(row), upper });
      if (!stored) return;
      while (row < entries.length && compareWith(keys, row, stored.row) < 0) row++;
      const counts = definition.nullsNotDistinct || !stored.row.slice(0, keys.length).includes(null);
      while (row < entries.length && compareWith(keys, row, stored.row) === 0) marks[row++] |= Number(counts);
    }
  }
}

function compareWith(columns: readonly Vector[], row: number, other: Row): number {
  for (let column = 0; column < columns.length; column++) {
    const order = compareKeys(valueAt(columns[column], row) as Key | null, other[column] as Key | null);
    if (order !== 0) return order;
  }
  return 0;
}

function isSorted({ length, columns }: Batch): boolean {
  for (let row = 1; row < length; row++) {
    for (const column of columns) {
      const order = compareKeys(valueAt(column, row - 1) as Key | null, valueAt(column, row) as Key | null);
      if (order > 0) return false;
      if (order < 0) break;
    }
  }
  return true;
}
