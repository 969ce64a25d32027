/** The constraints that an index enforces: primary keys, unique keys and exclusion constraints. */
import { SqlError, unsupported } from '../../../common/errors.ts';
import type { Task } from '../../../common/task.ts';
import { planOperator } from '../../../planner/stored.ts';
import type { Constraint as ConstraintNode, IndexElem } from '../../../planner/syntax/nodes.ts';
import { columnNumbered } from '../../../storage/schema/columns.ts';
import type { Constraint, ConstraintRule, Index, Oid, Table } from '../../../storage/schema/objects.ts';
import { elementType } from '../../catalog/index-methods.ts';
import { WITHOUT_OVERLAPS_OPTION } from '../../catalog/relation-options.ts';
import { validateConstraint } from '../../write/maintenance.ts';
import { relationNamed, wrongKind } from '../lookup.ts';
import { claimRelationName } from '../naming.ts';
import type { SchemaChange } from '../schema-change.ts';
import { itemsOf, nodeOf, optionFlag, optionsOf, stringsOf } from '../syntax.ts';
import { columnNamed, updateColumn } from './column-lookup.ts';
import { isSequenced, newConstraint, requireFreeConstraintName } from './constraint-basics.ts';
import {
  checkIndexHints,
  elementNames,
  fillIndex,
  type IndexDefinition,
  newIndex,
  putIndex,
  readElement,
  readMethod,
  storePredicate,
} from './indexes.ts';
import { columnBaseType, isPeriodRange, namesValidTime, readPeriod, setValidTime } from './periods.ts';
import { validateNotNull } from './rewrite.ts';

type KeyType = 'primary key' | 'unique';

export function primaryKeyOf({ catalog }: SchemaChange, table: Oid): Constraint | undefined {
  return catalog.children('constraint', table).find(({ rule }) => rule.type === 'primary key');
}

/** The columns that a primary key keeps from being NULL. A period's two bounds may be, meaning unbounded. */
export function requiredColumns(table: Table, index: Index): number[] {
  const period = index.per === 'valid time' ? table.validTime : index.per;
  return [
    ...index.elements.flatMap((element) => ('column' in element ? element.column : [])),
    ...(period && 'column' in period ? [period.column] : []),
  ];
}

function* preparePrimaryKey(change: SchemaChange, index: Index): Task<void> {
  const table = change.table(index.table);
  if (primaryKeyOf(change, table.oid)) {
    throw new SqlError('42P16', `multiple primary keys for table "${table.name}" are not allowed`);
  }
  for (const number of requiredColumns(table, index)) {
    const column = columnNumbered(table, number);
    if (column.notNull) continue;
    yield* validateNotNull(change, table, column);
    yield* updateColumn(change, table.oid, number, { notNull: true });
  }
}

/** Creates an index and the constraint that it enforces, which shares its name. */
export function* createIndexConstraint(
  change: SchemaChange,
  index: Index,
  rule: ConstraintRule,
  timing: Pick<ConstraintNode, 'deferrable' | 'initdeferred'>,
): Task<void> {
  if (rule.type === 'primary key') yield* preparePrimaryKey(change, index);
  const table = change.table(index.table);
  requireFreeConstraintName(change, table, index.name);
  const stored = yield* putIndex(change, index, rule.type === 'exclusion');
  const constraint = yield* change.save(newConstraint(change, table, index.name, rule, timing));
  yield* fillIndex(change, stored);
  if (rule.type === 'exclusion') yield* validateConstraint(change.session, constraint);
}

/** The first range column that such a key names becomes the table's period. */
function* overlapPeriod(change: SchemaChange, table: Table, name: string): Task<Index['per']> {
  if (namesValidTime(table, name)) return 'valid time';
  const column = columnNamed(table, name, 'named in key');
  const type = columnBaseType(change.catalog, column);
  if (type.kind !== 'range' && type.kind !== 'multirange') {
    throw new SqlError('42804', `column "${name}" in WITHOUT OVERLAPS is not a range or multirange type`);
  }
  if (table.validTime || column.generated || !isPeriodRange(type)) return { column: column.number };
  yield* setValidTime(change, table, readPeriod(change.catalog, table, name, [column]));
  return 'valid time';
}

function* readKey(
  change: SchemaChange,
  oid: Oid,
  type: KeyType,
  node: ConstraintNode,
): Task<IndexDefinition> {
  const options = optionsOf(node.options);
  const overlapsOption = options.get(WITHOUT_OVERLAPS_OPTION);
  options.delete(WITHOUT_OVERLAPS_OPTION);
  checkIndexHints(options.keys());
  const names = stringsOf(node.keys);
  const repeated = names.find((name, position) => names.indexOf(name) !== position);
  if (repeated) throw new SqlError('42701', `column "${repeated}" appears twice in ${type} constraint`);
  let per: Index['per'] = isSequenced(change.table(oid), node) ? 'valid time' : undefined;
  if (node.without_overlaps || (overlapsOption && optionFlag(overlapsOption))) {
    if (names.length < 2)
      throw new SqlError('42601', 'constraint using WITHOUT OVERLAPS needs at least two columns');
    if (per) throw new SqlError('42601', 'a sequenced key cannot also use WITHOUT OVERLAPS');
    per = yield* overlapPeriod(change, change.table(oid), names.pop() ?? '');
  }
  const table = change.table(oid);
  const numberOf = (name: string): number => columnNamed(table, name, 'named in key').number;
  const overRange = per === 'valid time' ? table.validTime?.kind === 'range' : per !== undefined;
  return {
    method: overRange ? 'gist' : 'btree',
    elements: names.map((name) => ({ column: numberOf(name) })),
    included: stringsOf(node.including).map(numberOf),
    unique: true,
    nullsNotDistinct: node.nulls_not_distinct ?? false,
    per,
  };
}

/** ADD CONSTRAINT ... USING INDEX. */
function* adoptIndex(change: SchemaChange, table: Table, type: KeyType, node: ConstraintNode): Task<void> {
  const { indexname = '' } = node;
  const index =
    change.catalog.relationNamed(table.parent, indexname) ?? relationNamed(change, [indexname], 'index');
  if (index.kind !== 'index') throw wrongKind(index, 'index');
  if (index.table !== table.oid) {
    throw new SqlError('55000', `index "${index.name}" does not belong to table "${table.name}"`);
  }
  if (change.catalog.constraintOf(index)) {
    throw new SqlError('55000', `index "${index.name}" is already associated with a constraint`);
  }
  const detail = 'Cannot create a primary key or unique constraint using such an index.';
  const refusal = (problem: string): SqlError => new SqlError('42809', problem, { detail });
  if (!index.unique) throw refusal(`"${index.name}" is not a unique index`);
  if (index.predicate) throw refusal(`"${index.name}" is a partial index`);
  if (index.elements.some((element) => 'expression' in element))
    throw refusal(`index "${index.name}" contains expressions`);
  if (isSequenced(table, node) && !index.per) throw unsupported('a sequenced key USING INDEX');
  const name = node.conname ?? index.name;
  requireFreeConstraintName(change, table, name);
  if (name !== index.name) {
    change.notice(`ALTER TABLE / ADD CONSTRAINT USING INDEX will rename index "${index.name}" to "${name}"`);
    yield* claimRelationName(change, table.parent, name);
    yield* change.save({ ...index, name });
  }
  if (type === 'primary key') yield* preparePrimaryKey(change, index);
  yield* change.save(newConstraint(change, table, name, { type, index: index.oid }, node));
}

export function* addKey(change: SchemaChange, oid: Oid, node: ConstraintNode): Task<void> {
  const type = node.contype === 'CONSTR_PRIMARY' ? 'primary key' : 'unique';
  if (node.indexname !== undefined) return yield* adoptIndex(change, change.table(oid), type, node);
  if (type === 'primary key' && primaryKeyOf(change, oid)) {
    throw new SqlError(
      '42P16',
      `multiple primary keys for table "${change.table(oid).name}" are not allowed`,
    );
  }
  const definition = yield* readKey(change, oid, type, node);
  const columns = [...stringsOf(node.keys), ...stringsOf(node.including)];
  const generated = type === 'unique' ? { columns, label: 'key' } : { columns: [], label: 'pkey' };
  const index = yield* newIndex(change, oid, node.conname ?? generated, definition);
  yield* createIndexConstraint(change, index, { type, index: index.oid }, node);
}

const COMMUTATIVE_OPERATORS = new Set(['=', '<>', '&&', '-|-']);

export function checkExclusionOperators(
  change: SchemaChange,
  index: Index,
  operators: readonly string[],
): void {
  index.elements.forEach((element, position) => {
    const type = elementType(change.env, change.table(index.table), element);
    planOperator(change.env, operators[position], type, type);
    if (COMMUTATIVE_OPERATORS.has(operators[position])) return;
    throw new SqlError(
      '42809',
      `operator ${operators[position]}(${type.displayName},${type.displayName}) is not commutative`,
      {
        detail: 'Only commutative operators can be used in exclusion constraints.',
      },
    );
  });
}

export function* addExclusion(change: SchemaChange, oid: Oid, node: ConstraintNode): Task<void> {
  const table = change.table(oid);
  if (node.modifier) throw unsupported('a statement modifier on an exclusion constraint');
  if (table.validTime?.kind === 'hidden')
    throw unsupported('an exclusion constraint on a table with hidden valid time');
  const method = readMethod(node.access_method);
  if (method === 'gin' || method === 'brin') {
    throw new SqlError('0A000', `access method "${method}" does not support exclusion constraints`);
  }
  checkIndexHints(optionsOf(node.options).keys());
  const pairs = (node.exclusions ?? []).map(itemsOf);
  const nodes = pairs.map(([element]): IndexElem => nodeOf('IndexElem', element) ?? {});
  const operators = pairs.map(([, operator]) => stringsOf(itemsOf(operator)).at(-1) ?? '');
  const index = yield* newIndex(
    change,
    oid,
    node.conname ?? { columns: elementNames(nodes), label: 'excl' },
    {
      method,
      elements: nodes.map((element) => readElement(change, table, method, element)),
      included: stringsOf(node.including).map((name) => columnNamed(table, name, 'named in key').number),
      predicate: storePredicate(change, table, node.where_clause),
      unique: false,
      nullsNotDistinct: false,
    },
  );
  checkExclusionOperators(change, index, operators);
  yield* createIndexConstraint(change, index, { type: 'exclusion', index: index.oid, operators }, node);
}
