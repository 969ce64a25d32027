/** Turns a tree's versions and batches into a table's present shape. */
import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import { baseTypeOf, TEXT } from '../../common/types/index.ts';
import type { Value } from '../../common/values.ts';
import { type Batch, valueAt, type Vector } from '../../common/vector.ts';
import type { PlanningEnvironment } from '../../planner/environment.ts';
import { typeByOid } from '../../planner/names/types.ts';
import { substitute } from '../../planner/plan/build.ts';
import type { ScanColumn } from '../../planner/plan/plan.ts';
import { planCast } from '../../planner/stored.ts';
import {
  type ColumnStorage,
  type Oid,
  type TypeReference,
  ROW_ID_SLOT,
  SHAPE_SLOT,
  type Table,
  type TableColumn,
} from '../../storage/schema/objects.ts';
import { SYSTEM_FROM_SLOT, SYSTEM_TO_SLOT, type Version } from '../../storage/store.ts';
import type { Compiler, RowEvaluator, Run } from '../operator.ts';
import { numbersOf, valuesOf } from '../vectors/reshape.ts';

export type ColumnSource = ScanColumn['source'];

const SPECIAL_SLOTS = { 'row id': ROW_ID_SLOT, 'system from': SYSTEM_FROM_SLOT, 'system to': SYSTEM_TO_SLOT };

/** A column that needs more than its slot, and its place among the sources. */
interface Derived {
  readonly position: number;
  readonly column: TableColumn;
}

/**
 * Reads some of a table's columns. Storage gives a batch of `slots`; `resolvePeriod` and then `convert` make that
 * one column for each source. A scan filters between the two, so that only values it returns need to be castable.
 */
export class TableReader {
  /** One for each source, then any that the derived columns need. */
  readonly slots: number[];
  readonly #width: number;
  readonly #hiddenBounds: Derived[] = [];
  readonly #retyped: Derived[] = [];
  readonly #casts = new Map<ColumnStorage, RowEvaluator | undefined>();

  constructor(
    readonly compiler: Compiler,
    readonly table: Table,
    sources: readonly ColumnSource[] = table.columns.map((column) => column.number),
  ) {
    this.#width = sources.length;
    this.slots = sources.map((source, position) => this.#slotOf(source, position));
    const formerSlots = this.#retyped.flatMap(({ column }) => column.former ?? []).map(({ slot }) => slot);
    if (this.#hiddenBounds.length > 0) this.slots.push(SYSTEM_FROM_SLOT);
    if (this.#hiddenBounds.length + this.#retyped.length > 0) this.slots.push(SHAPE_SLOT, ...formerSlots);
  }

  #slotOf(source: ColumnSource, position: number): number {
    if (typeof source === 'string') return SPECIAL_SLOTS[source];
    const column = this.table.columns.find(({ number }) => number === source) as TableColumn;
    const { validTime } = this.table;
    if (column.systemTime) return SPECIAL_SLOTS[`system ${column.systemTime}`];
    if (validTime?.kind === 'hidden' && (source === validTime.from || source === validTime.to)) {
      this.#hiddenBounds.push({ position, column });
    } else if (column.former?.length) {
      this.#retyped.push({ position, column });
    }
    return column.slot;
  }

  /** Whether this source has its values only after `convert`. */
  isRetyped(position: number): boolean {
    return this.#retyped.some((derived) => derived.position === position);
  }

  isHiddenBound(position: number): boolean {
    return this.#hiddenBounds.some((derived) => derived.position === position);
  }

  get needsConverting(): boolean {
    return this.slots.length > this.#width;
  }

  /** The versions, with one column for each source. */
  *read(run: Run, versions: readonly Version[]): Task<Batch> {
    const batch = this.resolvePeriod(run, this.slotsOf(versions));
    return this.needsConverting ? yield* this.convert(run, batch) : batch;
  }

  slotsOf(versions: readonly Version[]): Batch {
    const columns = this.slots.map((slot) => {
      if (slot >= 0) return versions.map((version) => version.row[slot] ?? null);
      return versions.map((version) => (slot === SYSTEM_FROM_SLOT ? version.systemFrom : version.systemTo));
    });
    return { length: versions.length, columns };
  }

  /** Shows hidden valid time: NULL for unbounded, and the version's stamp where the write said "now". */
  resolvePeriod(run: Run, batch: Batch): Batch {
    if (this.#hiddenBounds.length === 0) return batch;
    const stamps = this.#column(batch, SYSTEM_FROM_SLOT);
    const shapes = this.#column(batch, SHAPE_SLOT);
    const columns = [...batch.columns];
    for (const { position, column } of this.#hiddenBounds) {
      const bounds = valuesOf(columns[position]).map((stored, row) => {
        if (stored !== null) return stored === Infinity || stored === -Infinity ? null : stored;
        const predatesPeriod = (valueAt(shapes, row) as number) < column.sinceShape;
        return predatesPeriod ? null : (valueAt(stamps, row) ?? run.present());
      });
      columns[position] = numbersOf(bounds) ?? bounds;
    }
    return { length: batch.length, columns };
  }

  /** Casts the values of versions closed before a change of type, and drops the extra slots. */
  *convert(run: Run, batch: Batch): Task<Batch> {
    const columns = batch.columns.slice(0, this.#width);
    for (const { position, column } of this.#retyped) {
      const shapes = valuesOf(this.#column(batch, SHAPE_SLOT)) as readonly number[];
      if (shapes.every((shape) => shape >= column.sinceShape)) continue;
      const values = [...valuesOf(columns[position])];
      for (const [row, shape] of shapes.entries()) {
        if (shape >= column.sinceShape) continue;
        const former = column.former?.find(({ sinceShape }) => sinceShape <= shape);
        const value = former ? valueAt(this.#column(batch, former.slot), row) : null;
        values[row] = former && value !== null ? yield* this.#cast(run, column, former, value) : null;
      }
      columns[position] = values;
    }
    return { length: batch.length, columns };
  }

  #column(batch: Batch, slot: number): Vector {
    return batch.columns[this.slots.lastIndexOf(slot)];
  }

  *#cast(run: Run, column: TableColumn, former: ColumnStorage, value: Value): Task<Value> {
    if (!this.#casts.has(former)) {
      const planned = planConversion(run.session.planning(), former.type, column.type.oid);
      this.#casts.set(former, planned && this.compiler.row(planned.expr, [planned.input]));
    }
    const cast = this.#casts.get(former);
    if (!cast)
      throw this.#unreadable(column, '42846', 'No cast leads from its former type to its present one.');
    try {
      const input = { length: 1, columns: [[value]] };
      return cast.waits ? yield* cast.evaluate(run, input, 0) : cast.evaluate(run, input, 0);
    } catch (error) {
      if (!(error instanceof SqlError) || !/^2[23]/.test(error.code)) throw error;
      throw this.#unreadable(column, error.code, `The cast to its present type failed: ${error.message}.`);
    }
  }

  #unreadable(column: TableColumn, code: string, detail: string): SqlError {
    const table = this.table.name;
    return new SqlError(code, `cannot read column "${column.name}" of a past version of table "${table}"`, {
      detail,
      hint: 'The value is kept. Leave out the column, or read only versions written since its type changed.',
      table,
      column: column.name,
    });
  }
}

/** Where no cast exists, as between two enums, the value goes through its text. */
function planConversion(
  env: PlanningEnvironment,
  former: TypeReference,
  present: Oid,
): ReturnType<typeof planCast> {
  const [from, text, to] = [baseTypeOf(typeByOid(env.catalog, former.oid)).oid, TEXT.oid, present].map(
    (oid) => ({ oid, typmod: -1 }),
  );
  const direct = planCast(env, from, to, 'explicit');
  if (direct) return direct;
  const [output, input] = [planCast(env, from, text, 'explicit'), planCast(env, text, to, 'explicit')];
  return (
    output &&
    input && { input: output.input, expr: substitute(input.expr, new Map([[input.input.id, output.expr]])) }
  );
}
