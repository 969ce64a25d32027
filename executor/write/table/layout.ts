import { baseTypeOf } from '../../../common/types/index.ts';
import type { SqlType, TypeEnvironment } from '../../../common/types/type.ts';
import type { Row, Value } from '../../../common/values.ts';
import type { ErrorFields } from '../../../common/errors.ts';
import type { PlanningEnvironment } from '../../../planner/environment.ts';
import { schemaName } from '../../../planner/names/relations.ts';
import { typeByOid } from '../../../planner/names/types.ts';
import type { RowVariable } from '../../../planner/plan/modify.ts';
import { ROW_ID_SLOT, SHAPE_SLOT } from '../../../storage/schema/objects.ts';
import type { ColumnNumber, Table, TableColumn } from '../../../storage/schema/objects.ts';
import type { Stamp, Version } from '../../../storage/store.ts';

export interface TypedColumn extends TableColumn {
  readonly sqlType: SqlType;
  /** The type under any domains. */
  readonly baseType: SqlType;
}

/** Reads one value of a version as a query shows it. `present` stands for a stamp not yet chosen. */
export type ValueReader = (version: Version, present: () => Stamp) => Value;

const LONGEST_SHOWN_VALUE = 64;

export function rowIdOf(row: Row): number {
  return row[ROW_ID_SLOT] as number;
}

/** A row that this transaction has written, or is about to. */
export function ownVersion(row: Row): Version {
  return { row, systemFrom: null, systemTo: null };
}

/** The write path handles rows as they are stored, as lists of slots. This knows where the columns are. */
export class RowLayout {
  readonly columns: readonly TypedColumn[];
  /** The columns of the table's row type. */
  readonly visible: readonly TypedColumn[];
  /** Those that take their values from statements and defaults. */
  readonly supplied: readonly TypedColumn[];
  readonly errorFields: ErrorFields;
  /** Where a hidden period keeps the offset of a moving end. */
  readonly offsetSlot: number | undefined;
  readonly #blank: readonly Value[];
  readonly #slots: readonly number[];
  readonly #hiddenBounds: readonly number[];

  constructor(
    readonly table: Table,
    env: PlanningEnvironment,
  ) {
    this.columns = table.columns.map((column) => {
      const sqlType = typeByOid(env.catalog, column.type.oid);
      return { ...column, sqlType, baseType: baseTypeOf(sqlType) };
    });
    this.visible = this.columns.filter((column) => !column.hidden);
    this.supplied = this.visible.filter((column) => !column.systemTime && !column.generated);
    this.errorFields = { schema: schemaName(env.catalog, table.parent), table: table.name };
    const { validTime } = table;
    const bounds = validTime?.kind === 'hidden' ? [validTime.from, validTime.to] : [];
    this.#hiddenBounds = bounds.map((number) => this.column(number).slot);
    this.offsetSlot = validTime?.kind === 'hidden' ? this.column(validTime.offset).slot : undefined;
    this.#slots = this.columns.filter((column) => !column.systemTime).map((column) => column.slot);
    const blank = Array.from({ length: table.nextSlot }, (): Value => null);
    blank[SHAPE_SLOT] = table.shape;
    if (bounds.length > 0) blank[this.#hiddenBounds[1]] = Infinity;
    this.#blank = blank;
  }

  get hasHiddenPeriod(): boolean {
    return this.#hiddenBounds.length > 0;
  }

  column(number: ColumnNumber): TypedColumn {
    const column = this.columns.find((candidate) => candidate.number === number);
    if (!column) throw new Error(`table ${this.table.name} has no column ${number}`);
    return column;
  }

  /** All NULL, and valid from now on. */
  blankRow(): Value[] {
    return this.#blank.slice();
  }

  /** A row for the next version, with the same values. Bounds that stood for the old stamp are spelled out. */
  carryOver({ row, systemFrom }: Version): Value[] {
    const next = this.#blank.slice();
    next[ROW_ID_SLOT] = row[ROW_ID_SLOT];
    for (const slot of this.#slots) next[slot] = row[slot] ?? null;
    for (const slot of this.#hiddenBounds) next[slot] ??= systemFrom;
    return next;
  }

  reader(source: RowVariable['source']): ValueReader {
    if (source === 'row id') return (version) => version.row[ROW_ID_SLOT];
    if (source === 'system from') return (version) => version.systemFrom;
    if (source === 'system to') return (version) => version.systemTo;
    const { slot, systemTime } = this.column(source);
    if (systemTime) return this.reader(`system ${systemTime}`);
    if (!this.#hiddenBounds.includes(slot)) return (version) => version.row[slot] ?? null;
    return (version, present) => {
      const bound = version.row[slot] ?? version.systemFrom ?? present();
      return bound === Infinity || bound === -Infinity ? null : bound;
    };
  }

  /** The detail of an error about a whole row. */
  describeFailure(row: Row, env: TypeEnvironment): string {
    const shown = this.visible.map((column) => {
      const text = showValue(column.sqlType, row[column.slot], env);
      return text.length > LONGEST_SHOWN_VALUE ? `${text.slice(0, LONGEST_SHOWN_VALUE)}...` : text;
    });
    return `Failing row contains (${shown.join(', ')}).`;
  }
}

export function showValue(type: SqlType, value: Value | undefined, env: TypeEnvironment): string {
  return value === null || value === undefined ? 'null' : type.format(value, env);
}

/** One part of a key, as an error's detail shows it. */
export interface ShownPart {
  readonly name: string;
  readonly text: string;
}

export function showColumn(column: TypedColumn, row: Row, env: TypeEnvironment): ShownPart {
  return { name: column.name, text: showValue(column.sqlType, row[column.slot], env) };
}

/** `(a, b)=(1, 2)` */
export function describeKey(parts: readonly ShownPart[]): string {
  return `(${parts.map((part) => part.name).join(', ')})=(${parts.map((part) => part.text).join(', ')})`;
}
