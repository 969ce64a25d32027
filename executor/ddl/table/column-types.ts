/**
 * ALTER COLUMN TYPE. The column moves to a new slot, filled in the current versions only. Closed versions keep
 * the old slot and are cast when read, so history neither blocks the change nor is harmed by it.
 */
import { SqlError, unsupported } from '../../../common/errors.ts';
import { quoteIdentifier } from '../../../common/identifiers.ts';
import type { Task } from '../../../common/task.ts';
import { INT2, INT4, INT8, TEXT, VARCHAR } from '../../../common/types/index.ts';
import { planCast, planStoredExpression } from '../../../planner/stored.ts';
import type { AlterTableCmd } from '../../../planner/syntax/nodes.ts';
import { columnNumbered, periodColumnNumbers } from '../../../storage/schema/columns.ts';
import { dependentsOf } from '../../../storage/schema/dependencies.ts';
import type { Constraint, Oid, Table, TableColumn, TypeReference } from '../../../storage/schema/objects.ts';
import { describeAddress, formatType } from '../../catalog/names.ts';
import { validateConstraint, validatePeriod } from '../../write/maintenance.ts';
import type { SchemaChange } from '../schema-change.ts';
import { alteredSequence } from '../sequences.ts';
import { checkCollation, nodeOf } from '../syntax.ts';
import { requireUnusedRowType } from '../type-uses.ts';
import { initialValues } from './add-column.ts';
import { columnNamed } from './column-lookup.ts';
import { requireIdentityType, storableType } from './columns.ts';
import { checkForeignKeyTypes } from './foreign-keys.ts';
import { rebuildIndex } from './indexes.ts';
import { checkExclusionOperators } from './keys.ts';
import { readPeriod } from './periods.ts';
import { amendRows, type Computation, computationOf, validateNotNull } from './rewrite.ts';

interface Retyping {
  readonly column: TableColumn;
  readonly type: TypeReference;
  /** Absent when the stored values are already values of the new type. */
  readonly convert: Computation | undefined;
}

const INTEGERS_BY_WIDTH = [INT2.oid, INT4.oid, INT8.oid];
const STRINGS = [VARCHAR.oid, TEXT.oid];

function onlyWidens(from: TypeReference, to: TypeReference): boolean {
  if (STRINGS.includes(from.oid) && STRINGS.includes(to.oid)) {
    return to.typmod < 0 || (from.typmod >= 0 && to.typmod >= from.typmod);
  }
  if (from.oid === to.oid) return to.typmod < 0 || to.typmod === from.typmod;
  const width = INTEGERS_BY_WIDTH.indexOf(from.oid);
  return width >= 0 && INTEGERS_BY_WIDTH.indexOf(to.oid) > width;
}

function refuseDependents(change: SchemaChange, table: Table, column: TableColumn): void {
  for (const { dependent } of dependentsOf(change.catalog, { oid: table.oid, column: column.number })) {
    const object = change.catalog.find(dependent.oid);
    if (!object || ['index', 'constraint', 'sequence'].includes(object.kind)) continue;
    if (object.oid === table.oid && dependent.column !== undefined) {
      throw new SqlError('0A000', 'cannot alter type of a column used by a generated column', {
        detail: `Column "${column.name}" is used by generated column "${columnNumbered(table, dependent.column).name}".`,
      });
    }
    const user = { trigger: 'in a trigger definition', assertion: 'by an assertion' }[object.kind as string];
    const described = describeAddress(change.env, dependent);
    throw new SqlError('0A000', `cannot alter type of a column used ${user ?? 'by a view or rule'}`, {
      detail: `${user ? '' : 'rule _RETURN on '}${described} depends on column "${column.name}"`,
    });
  }
}

function conversion(
  change: SchemaChange,
  table: Table,
  column: TableColumn,
  type: TypeReference,
  using?: string,
): Computation {
  const { env } = change;
  const name = quoteIdentifier(column.name);
  const { stored, expr } = change.store(using ?? name, { purpose: 'using', table });
  const isLiteral = expr.kind === 'constant';
  if (!isLiteral && !planCast(env, { oid: expr.type.oid, typmod: -1 }, type, 'assignment')) {
    const subject =
      using === undefined ? `column "${column.name}"` : `result of USING clause for column "${column.name}"`;
    throw new SqlError(
      '42804',
      `${subject} cannot be cast automatically to type ${formatType(env, type.oid)}`,
      {
        hint:
          using === undefined
            ? `You might need to specify "USING ${name}::${formatType(env, type.oid, type.typmod)}".`
            : 'You might need to add an explicit cast.',
      },
    );
  }
  return computationOf(change.session, planStoredExpression(env, stored, { purpose: 'using', table, type }));
}

function readRetyping(change: SchemaChange, table: Table, command: AlterTableCmd): Retyping {
  const column = columnNamed(table, command.name ?? '');
  const { typeName = {}, collClause, raw_default: using } = nodeOf('ColumnDef', command.def) ?? {};
  const collation = checkCollation(collClause?.collname);
  if (column.systemTime) throw unsupported(`changing the type of the system time column "${column.name}"`);
  if (column.generated && using)
    throw new SqlError('42611', 'cannot specify USING when altering type of generated column');
  const type = storableType(change, typeName, column.name);
  if (column.identity) requireIdentityType(type);
  const isFree = !using && onlyWidens(column.type, type);
  const convert = isFree ? undefined : conversion(change, table, column, type, using && change.text(using));
  refuseDependents(change, table, column);
  return { column: { ...column, collation }, type, convert };
}

function retyped(table: Table, retypings: readonly Retyping[]): Table {
  const shape = table.shape + (retypings.some(({ convert }) => convert) ? 1 : 0);
  let { nextSlot } = table;
  const columns = table.columns.map((column) => {
    const retyping = retypings.find((candidate) => candidate.column.number === column.number);
    if (!retyping) return column;
    if (!retyping.convert) return { ...retyping.column, type: retyping.type };
    const { slot, type, sinceShape, former = [] } = column;
    return {
      ...retyping.column,
      type: retyping.type,
      slot: nextSlot++,
      sinceShape: shape,
      former: [{ slot, type, sinceShape }, ...former],
    };
  });
  return { ...table, columns, nextSlot, shape };
}

function checkDefault({ env }: SchemaChange, { name, type, default: stored }: TableColumn): void {
  try {
    if (stored) planStoredExpression(env, stored, { purpose: 'default', type });
  } catch (error) {
    if (!(error instanceof SqlError)) throw error;
    throw new SqlError(
      '42804',
      `default for column "${name}" cannot be cast automatically to type ${formatType(env, type.oid)}`,
    );
  }
}

function* recheckConstraint(
  change: SchemaChange,
  constraint: Constraint,
  valuesChanged: boolean,
): Task<void> {
  const { rule, parent, name } = constraint;
  const table = change.table(parent);
  if (rule.type === 'foreign key') checkForeignKeyTypes(change, name, table, rule);
  else if (rule.type === 'check')
    planStoredExpression(change.env, rule.condition, { purpose: 'check', table });
  else if (rule.type === 'exclusion')
    checkExclusionOperators(change, change.catalog.get('index', rule.index), rule.operators);
  else return;
  if (valuesChanged && constraint.validated) yield* validateConstraint(change.session, constraint);
}

/** Rebuilds the indexes, and checks the constraints, that read any of these columns. */
function* refreshDependents(change: SchemaChange, oid: Oid, retypings: readonly Retyping[]): Task<void> {
  const affected = new Map<Oid, boolean>();
  for (const { column, convert } of retypings) {
    for (const { dependent } of dependentsOf(change.catalog, { oid, column: column.number })) {
      affected.set(dependent.oid, Boolean(convert) || affected.get(dependent.oid) === true);
    }
  }
  for (const index of change.catalog.indexesOf(oid)) {
    const valuesChanged = affected.get(change.catalog.constraintOf(index)?.oid ?? index.oid);
    const isComputed = index.predicate ?? index.elements.some((element) => 'expression' in element);
    if (valuesChanged || (valuesChanged === false && isComputed)) yield* rebuildIndex(change, index);
  }
  for (const [dependent, valuesChanged] of affected) {
    const constraint = yield* change.locked('share row exclusive', () => change.catalog.find(dependent));
    if (constraint?.kind !== 'constraint') continue;
    if (constraint.rule.type === 'foreign key')
      yield* change.lock(constraint.rule.referencedTable, 'share row exclusive');
    yield* recheckConstraint(change, constraint, valuesChanged);
  }
}

function* recheckPeriod(change: SchemaChange, table: Table, retypings: readonly Retyping[]): Task<void> {
  const numbers = periodColumnNumbers(table, 'valid time');
  if (!table.validTime || !retypings.some(({ column }) => numbers.includes(column.number))) return;
  const { name, kind } = table.validTime;
  const columns = numbers.map((number) => columnNumbered(table, number));
  if (readPeriod(change.catalog, table, name, columns).kind !== kind) {
    throw new SqlError('42804', `period "${name}" cannot change between a range and an instant`);
  }
  yield* validatePeriod(change.session, table);
}

function* applyRetypings(change: SchemaChange, before: Table, retypings: readonly Retyping[]): Task<void> {
  const table = yield* change.save(retyped(before, retypings));
  const computations = new Map<number, Computation>();
  for (const { column, convert } of retypings) {
    checkDefault(change, columnNumbered(table, column.number));
    if (convert) computations.set(columnNumbered(table, column.number).slot, convert);
  }
  if (computations.size > 0) yield* amendRows(change, before, table, computations);
  for (const { column, type, convert } of retypings) {
    if (convert && column.notNull)
      yield* validateNotNull(change, table, columnNumbered(table, column.number));
    if (!column.identity) continue;
    yield* change.lock(column.identity.sequence, 'share row exclusive');
    yield* change.save(
      alteredSequence(change, change.catalog.get('sequence', column.identity.sequence), new Map(), type.oid),
    );
  }
  yield* recheckPeriod(change, table, retypings);
  yield* refreshDependents(change, table.oid, retypings);
}

/** A statement's type changes happen together, since a period or a constraint may span several of them. */
export function* alterColumnTypes(
  change: SchemaChange,
  table: Table,
  commands: readonly AlterTableCmd[],
): Task<void> {
  requireUnusedRowType(change.catalog, table);
  const repeated = commands.find(
    ({ name }, position) => commands.findIndex((other) => other.name === name) < position,
  );
  if (repeated) throw new SqlError('0A000', `cannot alter type of column "${repeated.name}" twice`);
  yield* applyRetypings(
    change,
    table,
    commands.map((command) => readRetyping(change, table, command)),
  );
}

/** After SET EXPRESSION. */
export function recomputeColumn(change: SchemaChange, table: Table, name: string): Task<void> {
  const column = columnNamed(table, name);
  return applyRetypings(change, table, [
    { column, type: column.type, convert: initialValues(change, table, column) },
  ]);
}
