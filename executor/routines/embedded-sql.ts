/** Plans and runs the SQL inside routines. Variables reach it as parameters. */
import { SqlError } from '../../common/errors.ts';
import { isWait, type Task } from '../../common/task.ts';
import { baseTypeOf, RECORD } from '../../common/types/index.ts';
import { checkArraySize } from '../../common/types/limits.ts';
import type { Field, SqlType } from '../../common/types/type.ts';
import type { Row } from '../../common/values.ts';
import { rowAt } from '../../common/vector.ts';
import type { PlanningEnvironment, PlanningOptions } from '../../planner/environment.ts';
import type { Statement } from '../../planner/syntax/nodes.ts';
import type { CommandResult, PreparedStatement, Session } from '../session.ts';
import { lookUp, type Names } from './names.ts';

export interface EmbeddedSql {
  readonly statement: Statement;
  readonly names: Names | undefined;
  readonly variableConflict: PlanningOptions['variableConflict'];
}

/** The values that a routine's SQL can read, by slot. */
export interface Variables {
  readonly session: Session;
  readonly values: Row;
  readonly types: readonly SqlType[];
  /** How many slots are the routine's parameters. */
  readonly parameterCount: number;
  /** Set unless the routine is volatile. */
  readonly readOnly: boolean;
}

export function isRowType(type: SqlType): boolean {
  return type.oid === RECORD.oid || baseTypeOf(type).kind === 'composite';
}

/** Records share one oid, so their fields count too. */
function sameType(a: SqlType, b: SqlType): boolean {
  if (a === b) return true;
  if (a.oid !== b.oid || a.fields?.length !== b.fields?.length) return false;
  if (a.element && b.element) return sameType(a.element, b.element);
  const others = b.fields ?? [];
  return (a.fields ?? []).every(
    ({ name, type }, at) => name === others[at].name && sameType(type, others[at].type),
  );
}

function unassignedRecord(name: string): SqlError {
  return new SqlError('55000', `record "${name}" is not assigned yet`, {
    detail: 'The tuple structure of a not-yet-assigned record is indeterminate.',
  });
}

export function fieldIndex(name: string, type: SqlType, field: string): number {
  const { fields } = baseTypeOf(type);
  if (!fields) throw unassignedRecord(name);
  const index = fields.findIndex((candidate) => candidate.name === field);
  if (index < 0) throw new SqlError('42703', `record "${name}" has no field "${field}"`);
  return index;
}

/** One plan of a statement, good while the variables it reads have these types. */
interface Variant {
  readonly prepared: PreparedStatement;
  readonly types: readonly SqlType[];
  readonly slots: readonly number[];
}

const MAX_VARIANTS = 32;
const variantsByEnvironment = new WeakMap<PlanningEnvironment, WeakMap<EmbeddedSql, Variant[]>>();

function variantsOf(sql: EmbeddedSql, session: Session): Variant[] {
  const environment = session.planning();
  let bySql = variantsByEnvironment.get(environment);
  if (!bySql) variantsByEnvironment.set(environment, (bySql = new WeakMap()));
  let variants = bySql.get(sql);
  if (!variants || variants.length === MAX_VARIANTS) bySql.set(sql, (variants = []));
  return variants;
}

/** Planning options that let a statement read variables. The slots it names are added to `used`. */
export function variableOptions(
  sql: EmbeddedSql,
  types: readonly SqlType[],
  used = new Set<number>(),
): PlanningOptions {
  return {
    parameterTypes: types,
    variableConflict: sql.variableConflict,
    resolveVariable(parts) {
      const found = lookUp(sql.names, parts, ({ slot }) => isRowType(types[slot]));
      if (!found) return undefined;
      const { variable, rest } = found;
      if (rest.length > 0) fieldIndex(variable.name, types[variable.slot], rest[0]);
      used.add(variable.slot);
      return { index: variable.slot, rest };
    },
  };
}

export function prepareEmbedded(sql: EmbeddedSql, variables: Variables): PreparedStatement {
  const { session } = variables;
  const variants = variantsOf(sql, session);
  const known = variants.find(({ slots, types }) =>
    slots.every((slot) => sameType(types[slot], variables.types[slot])),
  );
  if (known) return known.prepared;
  const types = variables.types.slice();
  const used = new Set(types.slice(0, variables.parameterCount).keys());
  const prepared = session.prepare(sql.statement, variableOptions(sql, types, used));
  // A utility statement binds its names as it runs, so there is no telling which variables it reads.
  if (prepared.revalidate) variants.push({ prepared, types, slots: [...used] });
  return prepared;
}

const WRITES: Readonly<Record<string, string>> = {
  InsertStmt: 'INSERT',
  UpdateStmt: 'UPDATE',
  DeleteStmt: 'DELETE',
  MergeStmt: 'MERGE',
};

const CURSOR_STATEMENTS = ['DeclareCursorStmt', 'FetchStmt', 'ClosePortalStmt'];

function kindOf({ node }: Statement): string {
  return Object.keys(node)[0];
}

export function isWrite(statement: Statement): boolean {
  return kindOf(statement) in WRITES;
}

export function checkReadOnly(statement: Statement): void {
  const kind = kindOf(statement);
  if (kind === 'SelectStmt' || CURSOR_STATEMENTS.includes(kind)) return;
  throw new SqlError(
    '0A000',
    `${WRITES[kind] ?? 'this statement'} is not allowed in a non-volatile function`,
  );
}

/** A statement that is ready to run. */
export interface Query {
  readonly statement: Statement;
  readonly prepared: PreparedStatement;
  readonly parameters: Row;
}

export function queryOf(sql: EmbeddedSql, variables: Variables): Query {
  if (variables.readOnly) checkReadOnly(sql.statement);
  return {
    statement: sql.statement,
    prepared: prepareEmbedded(sql, variables),
    parameters: variables.values.slice(),
  };
}

export interface Outcome {
  /** Undefined for a statement that returns no rows. */
  readonly columns: readonly Field[] | undefined;
  readonly rows: readonly Row[];
  readonly rowCount: number;
}

/** Keeps at most `wanted` rows. A SELECT stops once it has them, and anything else runs to its end. */
export function* collect({ statement, prepared, parameters }: Query, wanted = Infinity): Task<Outcome> {
  const rows: Row[] = [];
  const stream = prepared.run(parameters);
  const mayStop = wanted > 0 && 'SelectStmt' in statement.node && !statement.node.SelectStmt.withClause;
  try {
    for (;;) {
      const step = stream.next();
      if (step.done) return { columns: prepared.columns, rows, rowCount: step.value.rowCount };
      if (isWait(step.value)) {
        yield step.value;
        continue;
      }
      for (let index = 0; index < step.value.length && rows.length < wanted; index++)
        rows.push(rowAt(step.value, index));
      checkArraySize(rows.length);
      if (mayStop && rows.length === wanted) return { columns: prepared.columns, rows, rowCount: wanted };
    }
  } finally {
    stream.return(ABANDONED);
  }
}

const ABANDONED: CommandResult = { tag: '', rowCount: 0 };

/** Adds a line to an error's context. Its location is in the routine's text, not the client's, so it goes. */
export function inContext(error: unknown, line: string): unknown {
  if (error instanceof SqlError) {
    const { context } = error.fields;
    error.fields.location = undefined;
    error.fields.context = context === undefined ? line : `${context}\n${line}`;
  }
  return error;
}
