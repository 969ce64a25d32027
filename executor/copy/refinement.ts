/** What happens to rows between reading and loading: DEFAULT markers are filled in, and WHERE is applied. */
import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import { BOOL } from '../../common/types/index.ts';
import type { Batch, Vector } from '../../common/vector.ts';
import { referencesOf } from '../../planner/plan/walk.ts';
import { storeExpression } from '../../planner/stored.ts';
import type { ColumnNumber, Table } from '../../storage/schema/objects.ts';
import type { Run, Selector } from '../operator.ts';
import { standalone, type Standalone } from '../standalone.ts';
import type { Session } from '../session.ts';
import { gatherBatch, gatherNumbers, UNUSED, valuesOf } from '../vectors/reshape.ts';
import type { ColumnDefault } from '../write/table/defaults.ts';
import { writeCatalog } from '../write/target.ts';
import type { ReadBatch } from './rows.ts';

export class Refinement {
  /** The columns of refined rows: those read, then any others that WHERE needs, holding their defaults. */
  readonly columns: ColumnNumber[];
  readonly #session: Session;
  readonly #table: Table;
  readonly #standalone: Standalone;
  readonly #selector: Selector | undefined;

  constructor(
    session: Session,
    table: Table,
    copied: readonly ColumnNumber[],
    condition: string | undefined,
  ) {
    this.columns = [...copied];
    this.#session = session;
    this.#table = table;
    this.#standalone = standalone(session);
    this.#selector = condition === undefined ? undefined : this.#compile(condition);
  }

  *apply(read: ReadBatch): Task<ReadBatch> {
    if (!this.#selector && read.defaults.length === 0) return read;
    return yield* this.#standalone.withRun((run) => this.#refine(run, read));
  }

  #compile(condition: string): Selector {
    const table = this.#table;
    const type = { oid: BOOL.oid, typmod: -1 };
    const { expr, columns } = storeExpression(this.#session.planning(), condition, {
      table,
      type,
      purpose: 'check',
    });
    const referenced = referencesOf(expr);
    for (const [at, column] of table.columns.entries()) {
      if (!referenced.has(columns[at].id) || this.columns.includes(column.number)) continue;
      if (column.generated || column.systemTime || column.hidden) {
        throw new SqlError('42P10', 'generated columns are not supported in COPY FROM WHERE conditions');
      }
      this.columns.push(column.number);
    }
    return this.#standalone.compiler.selector([expr], columns);
  }

  *#refine(run: Run, read: ReadBatch): Task<ReadBatch> {
    const { length, lines } = read;
    const columns: Vector[] = [];
    for (const [at, number] of this.columns.entries()) {
      if (at >= read.columns.length) columns.push(yield* this.#defaultOf(number).values(run, length));
      else columns.push(yield* this.#withDefaults(run, read, at));
    }
    if (!this.#selector) return { length, columns, lines, defaults: [] };
    const wide: Batch = {
      length,
      columns: this.#table.columns.map(({ number }) => columns[this.columns.indexOf(number)] ?? UNUSED),
    };
    const kept = yield* this.#selector(run, wide);
    return { ...gatherBatch({ length, columns }, kept), lines: gatherNumbers(lines, kept), defaults: [] };
  }

  *#withDefaults(run: Run, read: ReadBatch, at: number): Task<Vector> {
    const cells = read.defaults.filter(({ column }) => column === at);
    if (cells.length === 0) return read.columns[at];
    const values = [...valuesOf(read.columns[at])];
    for (const { row } of cells) values[row] = yield* this.#defaultOf(this.columns[at]).value(run);
    return values;
  }

  #defaultOf(number: ColumnNumber): ColumnDefault {
    const target = writeCatalog(this.#session).target(this.#table.oid);
    return target.defaultOf(target.layout.column(number));
  }
}
