/** Gathers what a PL/pgSQL function returns. */
import { SqlError } from '../../../common/errors.ts';
import type { Task } from '../../../common/task.ts';
import { baseTypeOf, VOID } from '../../../common/types/index.ts';
import { checkArraySize } from '../../../common/types/limits.ts';
import type { Field, SqlType } from '../../../common/types/type.ts';
import type { Value } from '../../../common/values.ts';
import { convert, type Typed } from '../convert.ts';
import { isRowType, type Outcome } from '../embedded-sql.ts';
import type { Frame } from './frame.ts';

export function checkStructure(given: readonly Field[], wanted: readonly Field[], message: string): void {
  const wrong = given.findIndex(({ type }, index) => type.oid !== wanted[index]?.type.oid);
  if (given.length === wanted.length && wrong < 0) return;
  const detail =
    given.length === wanted.length
      ? `Returned type ${given[wrong].type.displayName} does not match expected type ${wanted[wrong].type.displayName} in column ${wrong + 1}.`
      : `Number of returned columns (${given.length}) does not match expected column count (${wanted.length}).`;
  throw new SqlError('42804', message, { detail });
}

export class Results {
  readonly values: Value[] = [];
  /** The type of the last value returned. */
  returnedType: SqlType | undefined;

  constructor(
    private readonly frame: Frame,
    /** Undefined to take whatever is returned as it is. */
    private readonly type: SqlType | undefined,
    private readonly outputSlots: readonly number[] = [],
  ) {}

  *add(result: Typed): Task<void> {
    const { type } = this;
    this.returnedType = result.type;
    if (type && isRowType(type) && result.value !== null) {
      if (!isRowType(result.type)) {
        throw new SqlError(
          '42804',
          'cannot return non-composite value from function returning composite type',
        );
      }
      const { fields } = baseTypeOf(type);
      if (fields)
        checkStructure(
          baseTypeOf(result.type).fields ?? [],
          fields,
          'returned record type does not match expected record type',
        );
    }
    checkArraySize(
      this.values.push(type ? yield* convert(this.frame.session, result, { type }) : result.value),
    );
  }

  /** For RETURN and RETURN NEXT without an expression. */
  addOutputs(): void {
    const outputs = this.outputSlots.map((slot) => this.frame.values[slot]);
    checkArraySize(
      this.values.push(this.type?.oid === VOID.oid ? '' : outputs.length === 1 ? outputs[0] : outputs),
    );
  }

  addRows({ columns = [], rows }: Outcome): void {
    const { type = VOID } = this;
    const wanted = isRowType(type) ? (baseTypeOf(type).fields ?? columns) : [{ name: '', type }];
    checkStructure(columns, wanted, 'structure of query does not match function result type');
    checkArraySize(this.values.length + rows.length);
    for (const row of rows) this.values.push(isRowType(type) ? row : row[0]);
  }
}
