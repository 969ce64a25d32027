/** Finds rows in a materialized view by their values. Its indexes help, if it has any. */
import type { Task } from '../../common/task.ts';
import { INT8 } from '../../common/types/index.ts';
import type { Row } from '../../common/values.ts';
import { typeByOid } from '../../planner/names/types.ts';
import { filter } from '../../planner/plan/build.ts';
import type { Column, Expr } from '../../planner/plan/expr.ts';
import type { Scan } from '../../planner/plan/plan.ts';
import type { Table } from '../../storage/schema/objects.ts';
import { Bag, type Difference } from './rows.ts';
import { MustRecompute, type ValueList, type Workspace } from './workspace.ts';

/** What must be written to bring a view up to date. */
export interface Patch {
  readonly deletedIds: number[];
  readonly inserted: Row[];
}

/** From some stored rows, each followed by its id, to others. */
export function patchBetween(stored: readonly Row[], wanted: readonly Row[]): Patch {
  const unmatched = new Bag(wanted);
  const deleted = stored.filter((row) => !unmatched.take(row.slice(0, -1)));
  return { deletedIds: deleted.map(idOf), inserted: wanted.filter((row) => unmatched.take(row)) };
}

const idOf = (row: Row): number => row[row.length - 1] as number;

export class StoredRows {
  /** Reads the view's columns, and then the row id. */
  readonly scan: Scan;
  readonly #space: Workspace;

  constructor(view: Table, space: Workspace) {
    const { catalog } = space.run.session.transaction;
    const columns = view.columns.map(({ name, type, number }) => ({
      output: space.columns.create(name, typeByOid(catalog, type.oid), type.typmod),
      source: number,
    }));
    const rowId = { output: space.columns.create('row id', INT8), source: 'row id' } as const;
    this.scan = { kind: 'scan', table: view, alias: view.name, columns: [...columns, rowId], filter: [] };
    this.#space = space;
  }

  column(position: number): Column {
    return this.scan.columns[position].output;
  }

  /** At least the rows whose columns at these positions have one of their values, each followed by its id. */
  withValues(
    positions: readonly number[],
    lists: readonly ValueList[],
    conditions: readonly Expr[] = [],
  ): Task<Row[]> {
    const columns = positions.map((position) => this.column(position));
    return this.#space.rowsOf(filter(this.#space.restrict(this.scan, columns, lists), conditions));
  }

  *patchFor({ deleted, inserted }: Difference): Task<Patch> {
    return { deletedIds: yield* this.#idsOf(deleted), inserted: [...inserted] };
  }

  /** The id of one stored row for each of these. */
  *#idsOf(rows: readonly Row[]): Task<number[]> {
    if (rows.length === 0) return [];
    const lists = this.scan.columns
      .slice(0, -1)
      .map(({ output }, i) => ({ type: output.type, values: rows.map((row) => row[i]) }));
    // The most varied column goes first, since each test sees only what passed the one before.
    const variety = lists.map(({ values }) => new Set(values).size * (typeof values[0] === 'number' ? 2 : 1));
    const positions = [...lists.keys()].sort((a, b) => variety[b] - variety[a]);
    const wanted = new Bag(rows);
    const found = (yield* this.withValues(
      positions,
      positions.map((position) => lists[position]),
    )).filter((row) => wanted.take(row.slice(0, -1)));
    // A floating-point sum, for one, can come out otherwise when it is computed again.
    if (found.length < rows.length)
      throw new MustRecompute('a row that it should lose is not stored exactly so');
    return found.map(idOf);
  }
}
