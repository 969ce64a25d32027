import { SqlError } from '../../../common/errors.ts';
import type { Task } from '../../../common/task.ts';
import { FLOAT4, FLOAT8, INT2, INT4, INT8 } from '../../../common/types/index.ts';
import type { SqlType } from '../../../common/types/type.ts';
import { rangeVarName } from '../../../planner/names/relations.ts';
import { planCast } from '../../../planner/stored.ts';
import type { Constraint as ConstraintNode } from '../../../planner/syntax/nodes.ts';
import { columnNumbered } from '../../../storage/schema/columns.ts';
import type {
  ColumnNumber,
  Constraint,
  ConstraintRule,
  Index,
  Oid,
  ReferentialAction,
  Table,
} from '../../../storage/schema/objects.ts';
import { requirePrivilege } from '../../catalog/privileges.ts';
import { relationNamed } from '../lookup.ts';
import { chooseConstraintName } from '../naming.ts';
import type { SchemaChange } from '../schema-change.ts';
import { stringsOf } from '../syntax.ts';
import { columnNamed } from './column-lookup.ts';
import { isSequenced, newConstraint } from './constraint-basics.ts';
import { primaryKeyOf } from './keys.ts';
import { columnBaseType, instantType, namesValidTime } from './periods.ts';

type ForeignKey = Extract<ConstraintRule, { type: 'foreign key' }>;

const ACTIONS: Readonly<Record<string, ReferentialAction>> = {
  a: 'no action',
  r: 'restrict',
  c: 'cascade',
  n: 'set null',
  d: 'set default',
};

const COMPARABLE_FAMILIES: readonly (readonly SqlType[])[] = [
  [INT2, INT4, INT8],
  [FLOAT4, FLOAT8],
];

/** One side of a foreign key. */
interface KeyColumns {
  readonly columns: readonly ColumnNumber[];
  readonly period: Index['per'];
}

function readColumns(
  table: Table,
  written: readonly string[],
  endsInPeriod: boolean | undefined,
): KeyColumns {
  const numberOf = (name: string): number =>
    columnNamed(table, name, 'referenced in foreign key constraint').number;
  if (!endsInPeriod) return { columns: written.map(numberOf), period: undefined };
  const last = written[written.length - 1];
  const period = namesValidTime(table, last) ? 'valid time' : { column: numberOf(last) };
  return { columns: written.slice(0, -1).map(numberOf), period };
}

function openReferencedTable(change: SchemaChange, child: Table, node: ConstraintNode): Table {
  const parent = relationNamed(change, rangeVarName(node.pktable ?? {}));
  if (parent.kind !== 'table' || parent.materialized || parent.foreign) {
    throw new SqlError('42809', `referenced relation "${parent.name}" is not a table`);
  }
  requirePrivilege(change.session, parent, 'REFERENCES');
  const allowed = child.persistence === 'unlogged' ? ['permanent', 'unlogged'] : [child.persistence];
  if (!allowed.includes(parent.persistence)) {
    throw new SqlError(
      '42P16',
      `constraints on ${child.persistence} tables may reference only ${allowed.join(' or ')} tables`,
    );
  }
  return parent;
}

const columnsOf = (index: Index): ColumnNumber[] =>
  index.elements.map((element) => ('column' in element ? element.column : 0));

function primaryIndex(change: SchemaChange, parent: Table): Index {
  const key = primaryKeyOf(change, parent.oid);
  if (!key || !('index' in key.rule)) {
    throw new SqlError('42704', `there is no primary key for referenced table "${parent.name}"`);
  }
  if (key.deferrable) {
    throw new SqlError('55000', `cannot use a deferrable primary key for referenced table "${parent.name}"`);
  }
  return change.catalog.get('index', key.rule.index);
}

function matchingIndex({ catalog }: SchemaChange, parent: Table, { columns, period }: KeyColumns): Index {
  if (new Set(columns).size < columns.length) {
    throw new SqlError('42830', 'foreign key referenced-columns list must not contain duplicates');
  }
  const sorted = (numbers: readonly number[]): string => numbers.toSorted((a, b) => a - b).join();
  const per = period ?? (parent.validTime?.kind === 'hidden' ? 'valid time' : undefined);
  const matches = catalog
    .indexesOf(parent.oid)
    .filter((index) => index.unique && !index.predicate && sorted(columnsOf(index)) === sorted(columns))
    .filter((index) => JSON.stringify(index.per) === JSON.stringify(per));
  const index = matches.find((candidate) => !catalog.constraintOf(candidate)?.deferrable);
  if (index) return index;
  if (matches.length > 0) {
    throw new SqlError(
      '55000',
      `cannot use a deferrable unique constraint for referenced table "${parent.name}"`,
    );
  }
  throw new SqlError(
    '42830',
    `there is no unique constraint matching given keys for referenced table "${parent.name}"`,
    {
      hint: period && 'A temporal foreign key references a WITHOUT OVERLAPS or SEQ VT key.',
    },
  );
}

function referencedKey(
  change: SchemaChange,
  parent: Table,
  node: ConstraintNode,
  isTemporal: boolean,
): KeyColumns & { index: Index } {
  if (!node.pk_attrs) {
    const index = primaryIndex(change, parent);
    if (index.per && !isTemporal && parent.validTime?.kind !== 'hidden') {
      throw new SqlError(
        '42830',
        'foreign key must use PERIOD when referencing a primary key using WITHOUT OVERLAPS',
      );
    }
    if (isTemporal && !index.per) {
      throw new SqlError(
        '42830',
        'foreign key uses PERIOD on the referencing table but not the referenced table',
      );
    }
    return { index, columns: columnsOf(index), period: index.per };
  }
  if (Boolean(node.fk_with_period) !== Boolean(node.pk_with_period)) {
    const [has, lacks] = node.fk_with_period ? ['referencing', 'referenced'] : ['referenced', 'referencing'];
    throw new SqlError('42830', `foreign key uses PERIOD on the ${has} table but not the ${lacks} table`);
  }
  const written = readColumns(parent, stringsOf(node.pk_attrs), node.pk_with_period);
  const key = { ...written, period: written.period ?? (isTemporal ? ('valid time' as const) : undefined) };
  return { ...key, index: matchingIndex(change, parent, key) };
}

function inOneFamily(a: SqlType, b: SqlType): boolean {
  const has = (family: readonly SqlType[], type: SqlType): boolean =>
    family.some(({ oid }) => oid === type.oid);
  return a.oid === b.oid || COMPARABLE_FAMILIES.some((family) => has(family, a) && has(family, b));
}

export function checkForeignKeyTypes(
  change: SchemaChange,
  name: string,
  child: Table,
  rule: ForeignKey,
): void {
  const { catalog, env } = change;
  const parent = change.table(rule.referencedTable);
  const refusal = (subject: string, a: SqlType, b: SqlType): SqlError =>
    new SqlError('42804', `foreign key constraint "${name}" cannot be implemented`, {
      detail: `${subject} are of incompatible types: ${a.displayName} and ${b.displayName}.`,
    });
  rule.columns.forEach((number, position) => {
    const pair = [columnNumbered(child, number), columnNumbered(parent, rule.referencedColumns[position])];
    const [from, to] = pair.map((column) => columnBaseType(catalog, column));
    const coerces = planCast(env, { oid: from.oid, typmod: -1 }, { oid: to.oid, typmod: -1 }, 'implicit');
    if (!coerces && !inOneFamily(from, to))
      throw refusal(`Key columns "${pair[0].name}" and "${pair[1].name}"`, from, to);
  });
  if (!rule.period) return;
  const from = instantType(catalog, child, rule.period);
  const to = instantType(catalog, parent, catalog.get('index', rule.referencedIndex).per);
  if (!inOneFamily(from, to)) throw refusal('The periods', from, to);
}

function checkActions(child: Table, rule: ForeignKey): void {
  const stray = rule.onDeleteColumns?.find((number) => !rule.columns.includes(number));
  if (stray !== undefined) {
    const { name } = columnNumbered(child, stray);
    throw new SqlError(
      '42P10',
      `column "${name}" referenced in ON DELETE SET action must be part of foreign key`,
    );
  }
  if (!rule.columns.some((number) => columnNumbered(child, number).generated)) return;
  const sets = (action: ReferentialAction): boolean => action === 'set null' || action === 'set default';
  const event =
    sets(rule.onUpdate) || rule.onUpdate === 'cascade' ? 'UPDATE' : sets(rule.onDelete) && 'DELETE';
  if (event) {
    throw new SqlError(
      '42601',
      `invalid ON ${event} action for foreign key constraint containing generated column`,
    );
  }
}

/** Without PERIOD, a key holds per instant when it is sequenced or both tables have hidden valid time. */
function impliedPeriod(child: Table, parent: Table, node: ConstraintNode): Index['per'] {
  const bothHidden = child.validTime?.kind === 'hidden' && parent.validTime?.kind === 'hidden';
  return (isSequenced(child, node) && parent.validTime) || bothHidden ? 'valid time' : undefined;
}

export function* readForeignKey(change: SchemaChange, oid: Oid, node: ConstraintNode): Task<Constraint> {
  const parent = yield* change.locked('share row exclusive', () =>
    openReferencedTable(change, change.table(oid), node),
  );
  const child = change.table(oid);
  const names = stringsOf(node.fk_attrs);
  const own = readColumns(child, names, node.fk_with_period);
  const period = impliedPeriod(child, parent, node) ?? own.period;
  const referenced = referencedKey(change, parent, node, period !== undefined);
  if (own.columns.length !== referenced.columns.length) {
    throw new SqlError('42830', 'number of referencing and referenced columns for foreign key disagree');
  }
  const rule: ForeignKey = {
    type: 'foreign key',
    columns: own.columns,
    period: own.period ?? period,
    referencedTable: parent.oid,
    referencedColumns: referenced.columns,
    referencedIndex: referenced.index.oid,
    matchFull: node.fk_matchtype === 'f',
    onUpdate: ACTIONS[node.fk_upd_action ?? 'a'],
    onDelete: ACTIONS[node.fk_del_action ?? 'a'],
    onDeleteColumns:
      node.fk_del_set_cols && readColumns(child, stringsOf(node.fk_del_set_cols), false).columns,
  };
  const name = node.conname ?? chooseConstraintName(change.catalog, child, names, 'fkey');
  checkForeignKeyTypes(change, name, child, rule);
  checkActions(child, rule);
  return newConstraint(change, child, name, rule, node);
}
