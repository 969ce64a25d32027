/** Column definitions, for CREATE TABLE and ADD COLUMN alike. */
import { atLocation, SqlError, unsupported } from '../../../common/errors.ts';
import { quoteIdentifier, quoteLiteral } from '../../../common/identifiers.ts';
import type { Task } from '../../../common/task.ts';
import { INT2, INT4, INT8, TEXT, TIMESTAMPTZ, UNKNOWN } from '../../../common/types/index.ts';
import type { SqlType } from '../../../common/types/type.ts';
import { schemaName } from '../../../planner/names/relations.ts';
import { resolveTypeName } from '../../../planner/names/types.ts';
import type { Expr } from '../../../planner/plan/expr.ts';
import { planCast, storeExpression } from '../../../planner/stored.ts';
import type { ColumnDef, Constraint, Node, TypeName } from '../../../planner/syntax/nodes.ts';
import { columnNumbered, ownColumnsUsed } from '../../../storage/schema/columns.ts';
import type {
  Oid,
  Sequence,
  StoredSql,
  Table,
  TableColumn,
  TypeReference,
} from '../../../storage/schema/objects.ts';
import { formatType } from '../../catalog/names.ts';
import { requirePrivilege, requireSchemaUsage } from '../../catalog/privileges.ts';
import { chooseRelationName, claimRelationName } from '../naming.ts';
import type { SchemaChange } from '../schema-change.ts';
import { isSequenceType, newSequence, type SequenceOptions } from '../sequences.ts';
import { checkCollation, itemsOf, nodesOf, optionsOf, refuseClauses, stringsOf } from '../syntax.ts';
import { columnNamed, updateColumn } from './column-lookup.ts';

const MAX_COLUMNS = 1600;
/** Column numbers are int2, and are never reused. */
const MAX_COLUMN_NUMBER = 32767;

const SERIAL_TYPES: ReadonlyMap<string, SqlType> = new Map<string, SqlType>([
  ['smallserial', INT2],
  ['serial2', INT2],
  ['serial', INT4],
  ['serial4', INT4],
  ['bigserial', INT8],
  ['serial8', INT8],
]);

export type NewColumn = Omit<TableColumn, 'number' | 'slot' | 'sinceShape'>;

type ValueSource =
  | { readonly kind: 'default' | 'generated'; readonly expression: Node }
  | { readonly kind: 'identity'; readonly clause: Constraint }
  | { readonly kind: 'serial' };

export interface ColumnClauses {
  readonly column: NewColumn;
  readonly source: ValueSource | undefined;
  /** Its keys, checks and references, as table constraints. */
  readonly constraints: readonly Constraint[];
}

export function requireStorableType(type: SqlType, column: string): void {
  const element = type.kind === 'array' ? type.element : undefined;
  if (type.kind === 'pseudo' || element?.kind === 'pseudo') {
    throw new SqlError('42P16', `column "${column}" has pseudo-type ${type.displayName}`);
  }
}

/** Resolves the type of a column, an attribute or a domain. */
export function storableType(change: SchemaChange, typeName: TypeName, column: string): TypeReference {
  if (typeName.setof) throw new SqlError('42P16', `column "${column}" cannot be declared SETOF`);
  const { type, typmod } = atLocation(typeName.location, () => resolveTypeName(change.env, typeName));
  requireStorableType(type, column);
  const object = change.catalog.find(type.oid);
  if (object) {
    requireSchemaUsage(change.session, object);
    requirePrivilege(change.session, object, 'USAGE');
  }
  return { oid: type.oid, typmod };
}

function serialType({ names, arrayBounds }: TypeName): TypeReference | undefined {
  const parts = stringsOf(names);
  const type = parts.length === 1 ? SERIAL_TYPES.get(parts[0]) : undefined;
  if (type && arrayBounds) throw new SqlError('0A000', 'array of serial is not implemented');
  return type && { oid: type.oid, typmod: -1 };
}

const ATTRIBUTES: Readonly<Record<string, { words: string; sets: Constraint }>> = {
  CONSTR_ATTR_DEFERRABLE: { words: 'DEFERRABLE', sets: { deferrable: true } },
  CONSTR_ATTR_NOT_DEFERRABLE: { words: 'NOT DEFERRABLE', sets: { deferrable: false } },
  CONSTR_ATTR_DEFERRED: { words: 'INITIALLY DEFERRED', sets: { initdeferred: true } },
  CONSTR_ATTR_IMMEDIATE: { words: 'INITIALLY IMMEDIATE', sets: { initdeferred: false } },
  CONSTR_ATTR_ENFORCED: { words: 'ENFORCED', sets: { is_enforced: true } },
  CONSTR_ATTR_NOT_ENFORCED: { words: 'NOT ENFORCED', sets: { is_enforced: false } },
};

/** After a column, DEFERRABLE and its kin parse as constraints of their own. */
function foldAttributes(clauses: readonly Constraint[]): Constraint[] {
  const folded: Constraint[] = [];
  for (const clause of clauses) {
    const attribute = ATTRIBUTES[clause.contype ?? ''];
    if (!attribute) {
      folded.push(clause);
      continue;
    }
    const subject = { ...folded.pop(), ...attribute.sets };
    const takers = 'is_enforced' in attribute.sets ? ['CHECK', 'FOREIGN'] : ['PRIMARY', 'UNIQUE', 'FOREIGN'];
    const { location } = clause;
    if (!takers.some((type) => subject.contype === `CONSTR_${type}`)) {
      throw new SqlError('42601', `misplaced ${attribute.words} clause`, { location });
    }
    if (subject.initdeferred && subject.deferrable === false) {
      throw new SqlError('42601', 'constraint declared INITIALLY DEFERRED must be DEFERRABLE', { location });
    }
    folded.push(subject);
  }
  return folded;
}

function valueSourceOf(clause: Constraint): ValueSource | undefined {
  if (clause.contype === 'CONSTR_IDENTITY') return { kind: 'identity', clause };
  if (!clause.raw_expr || clause.contype === 'CONSTR_CHECK') return undefined;
  if (clause.generated_kind === 'v')
    throw unsupported('a virtual generated column', { hint: 'Declare it STORED.' });
  return { kind: clause.contype === 'CONSTR_DEFAULT' ? 'default' : 'generated', expression: clause.raw_expr };
}

function conflictingSources(sources: readonly ValueSource[], subject: string): SqlError {
  const words = {
    default: 'default',
    serial: 'default',
    identity: 'identity',
    generated: 'generation expression',
  };
  const [first, second] = sources.map(({ kind }) => words[kind]).sort((a, b) => a.length - b.length);
  if (first !== second) return new SqlError('42601', `both ${first} and ${second} specified for ${subject}`);
  const repeated = { default: 'default values specified', identity: 'identity specifications' }[first];
  return new SqlError('42601', `multiple ${repeated ?? 'generation clauses specified'} for ${subject}`);
}

export function readColumn(change: SchemaChange, tableName: string, definition: ColumnDef): ColumnClauses {
  const { colname: name = '', typeName = {}, systemTime } = definition;
  const subject = `column "${name}" of table "${tableName}"`;
  refuseClauses({ 'a column with OPTIONS': definition.fdwoptions });
  const collation = checkCollation(definition.collClause?.collname);
  const serial = serialType(typeName);
  const type = serial ?? storableType(change, typeName, name);
  const clauses = foldAttributes(nodesOf('Constraint', definition.constraints));
  const sources = clauses.flatMap((clause) => valueSourceOf(clause) ?? []);
  if (serial) sources.push({ kind: 'serial' });
  if (sources.length > 1) throw conflictingSources(sources, subject);
  if (systemTime && (type.oid !== TIMESTAMPTZ.oid || sources.length > 0)) {
    throw new SqlError(
      '42P16',
      `system time ${subject} must be a timestamp with time zone without a default`,
    );
  }
  const has = (contype: Constraint['contype']): boolean =>
    clauses.some((clause) => clause.contype === contype);
  const notNull = has('CONSTR_NOTNULL') || has('CONSTR_IDENTITY') || serial !== undefined;
  if (notNull && has('CONSTR_NULL')) {
    throw new SqlError('42601', `conflicting NULL/NOT NULL declarations for ${subject}`);
  }
  const self = [{ String: { sval: name } }];
  const constraints = clauses.flatMap((clause): Constraint[] => {
    if (clause.contype === 'CONSTR_PRIMARY' || clause.contype === 'CONSTR_UNIQUE')
      return [{ ...clause, keys: self }];
    if (clause.contype === 'CONSTR_FOREIGN') return [{ ...clause, fk_attrs: self }];
    return clause.contype === 'CONSTR_CHECK' ? [clause] : [];
  });
  return {
    column: { name, type, collation, notNull: notNull && !systemTime, systemTime },
    source: sources[0],
    constraints,
  };
}

/** Gives each column a number and a slot that no version has used. */
export function withColumns(table: Table, added: readonly NewColumn[], sinceShape: number = 0): Table {
  const columns = [...table.columns];
  let { nextColumnNumber, nextSlot } = table;
  for (const column of added) {
    if (columns.some(({ name }) => name === column.name)) {
      throw new SqlError('42701', `column "${column.name}" specified more than once`);
    }
    columns.push({ ...column, number: nextColumnNumber++, slot: nextSlot++, sinceShape });
  }
  if (columns.length > MAX_COLUMNS || nextColumnNumber > MAX_COLUMN_NUMBER) {
    throw new SqlError('54011', `tables can have at most ${MAX_COLUMNS} columns`);
  }
  return { ...table, columns, nextColumnNumber, nextSlot };
}

function checkDefault(
  { env }: SchemaChange,
  text: string,
  { name, type }: Pick<TableColumn, 'name' | 'type'>,
): void {
  let expr: Expr;
  try {
    ({ expr } = storeExpression(env, text, { purpose: 'default' }));
  } catch (error) {
    if (!(error instanceof SqlError && error.code === '42703')) throw error;
    throw new SqlError('0A000', 'cannot use column reference in DEFAULT expression');
  }
  const isUntyped = expr.kind === 'constant' && (expr.type.oid === UNKNOWN.oid || expr.type.oid === TEXT.oid);
  if (
    isUntyped ||
    expr.type.kind === 'pseudo' ||
    planCast(env, { oid: expr.type.oid, typmod: -1 }, type, 'assignment')
  )
    return;
  const [wanted, given] = [type.oid, expr.type.oid].map((oid) => formatType(env, oid));
  throw new SqlError(
    '42804',
    `column "${name}" is of type ${wanted} but default expression is of type ${given}`,
    {
      hint: 'You will need to rewrite or cast the expression.',
    },
  );
}

/** DEFAULT NULL is no default, unless it overrides a domain's. */
export function storeDefault(
  change: SchemaChange,
  text: string,
  subject: Pick<TableColumn, 'name' | 'type'>,
): StoredSql | undefined {
  const { type } = subject;
  checkDefault(change, text, subject);
  const { stored } = change.store(text, { purpose: 'default', type });
  const object = change.catalog.find(type.oid);
  const isDomain = object?.kind === 'type' && object.definition.form === 'domain';
  return text.toLowerCase() === 'null' && !isDomain ? undefined : stored;
}

/** A generated column may read neither itself nor another generated one. */
function checkGeneratedColumns(table: Table): void {
  for (const { generated } of table.columns) {
    const read = (generated ? ownColumnsUsed(generated) : []).map((number) => columnNumbered(table, number));
    const nested = read.find((column) => column.generated ?? column.systemTime ?? column.hidden);
    if (!nested) continue;
    throw new SqlError(
      '42P17',
      `cannot use generated column "${nested.name}" in column generation expression`,
      {
        detail: 'A generated column cannot reference another generated column.',
      },
    );
  }
}

export function* setGenerated(
  change: SchemaChange,
  table: Table,
  column: TableColumn,
  node: Node,
): Task<void> {
  const options = { purpose: 'generated', table, type: column.type } as const;
  const generated = change.store(change.text(node), options).stored;
  checkGeneratedColumns(yield* updateColumn(change, table.oid, column.number, { generated }));
}

function* createOwnedSequence(
  change: SchemaChange,
  table: Table,
  column: TableColumn,
  options: SequenceOptions,
): Task<Sequence> {
  const given = stringsOf(itemsOf(options.get('sequence_name')?.arg));
  if (given.length > 1 && given.at(-2) !== schemaName(change.catalog, table.parent)) {
    throw new SqlError('55000', 'sequence must be in same schema as table it is linked to');
  }
  const name = given.at(-1) ?? (yield* chooseRelationName(change, table, [column.name], 'seq'));
  yield* claimRelationName(change, table.parent, name);
  const sequence = newSequence(
    change,
    change.header(table.parent, name, table.owner),
    options,
    column.type.oid,
  );
  return yield* change.save({ ...sequence, ownedBy: { table: table.oid, column: column.number } });
}

export function requireIdentityType(type: TypeReference): void {
  if (!isSequenceType(type.oid)) {
    throw new SqlError('22023', 'identity column type must be smallint, integer, or bigint');
  }
}

export function* addIdentity(
  change: SchemaChange,
  table: Table,
  column: TableColumn,
  clause: Constraint,
): Task<Sequence> {
  requireIdentityType(column.type);
  const options = optionsOf(clause.options);
  refuseClauses({
    'AS on an identity column': options.has('as'),
    'OWNED BY on an identity column': options.has('owned_by'),
  });
  const sequence = yield* createOwnedSequence(change, table, column, options);
  const identity = { always: clause.generated_when === 'a', sequence: sequence.oid };
  yield* updateColumn(change, table.oid, column.number, { identity });
  return sequence;
}

/** Sets up the default, sequence or expression of a column that the table already has. */
export function* attachValueSource(
  change: SchemaChange,
  oid: Oid,
  { column: { name }, source }: ColumnClauses,
): Task<void> {
  if (!source) return;
  const table = change.table(oid);
  const column = columnNamed(table, name);
  if (source.kind === 'identity') return void (yield* addIdentity(change, table, column, source.clause));
  if (source.kind === 'generated') return yield* setGenerated(change, table, column, source.expression);
  let text: string;
  if (source.kind === 'serial') {
    const sequence = yield* createOwnedSequence(change, table, column, new Map());
    const qualified = [schemaName(change.catalog, table.parent), sequence.name].map((part) =>
      quoteIdentifier(part),
    );
    text = `pg_catalog.nextval(${quoteLiteral(qualified.join('.'))}::pg_catalog.regclass)`;
  } else {
    text = change.text(source.expression);
  }
  yield* updateColumn(change, oid, column.number, { default: storeDefault(change, text, column) });
}
