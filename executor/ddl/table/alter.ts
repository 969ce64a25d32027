/** ALTER TABLE, which PostgreSQL's grammar also uses for ALTER VIEW, INDEX and SEQUENCE. */
import { SqlError, unsupported } from '../../../common/errors.ts';
import type { Task } from '../../../common/task.ts';
import { rangeVarName } from '../../../planner/names/relations.ts';
import type {
  AlterTableCmd,
  AlterTableStmt,
  AlterTableType,
  TemporalAlteration,
} from '../../../planner/syntax/nodes.ts';
import type { Oid, Relation, Table, TableColumn } from '../../../storage/schema/objects.ts';
import type { LockMode } from '../../../storage/store.ts';
import { kindName } from '../../catalog/kinds.ts';
import { checkDependentQueries } from '../dependent-queries.ts';
import { dropAddresses, requireNoPendingChecks } from '../drop.ts';
import { alterForeignTable } from '../foreign/tables.ts';
import { owned, partNamed, relationNamed, requireRelationType, roleOf, unlessMissing } from '../lookup.ts';
import { changeOwner } from '../ownership.ts';
import type { SchemaChange } from '../schema-change.ts';
import { itemsOf, nodeOf, nodesOf, optionsOf } from '../syntax.ts';
import { alterAttributes } from '../types.ts';
import { setViewOptions } from '../views.ts';
import { addColumn } from './add-column.ts';
import {
  alterIdentity,
  dropExpression,
  dropIdentity,
  dropNotNull,
  makeIdentity,
  setDefault,
  setNotNull,
} from './alter-column.ts';
import { columnNamed, findColumn, noSuchColumn } from './column-lookup.ts';
import { alterColumnTypes, recomputeColumn } from './column-types.ts';
import { setGenerated } from './columns.ts';
import {
  addConstraint,
  alterConstraint,
  constraintNamed,
  creationRank,
  validateNamedConstraint,
} from './constraints.ts';
import { checkIndexHints } from './indexes.ts';
import { withOptions, withoutOptions } from './options.ts';
import { addHiddenValidTime, addPeriod, dropPeriod, setVersioning } from './periods.ts';

type Action = (change: SchemaChange, table: Table, command: AlterTableCmd) => Task<unknown>;

function onColumn(
  act: (change: SchemaChange, table: Table, column: TableColumn, command: AlterTableCmd) => Task<void>,
): Action {
  return (change, table, command) => act(change, table, columnNamed(table, command.name ?? ''), command);
}

function* dropColumn(
  change: SchemaChange,
  table: Table,
  { name = '', missing_ok, behavior }: AlterTableCmd,
): Task<void> {
  const column = findColumn(table, name);
  if (!column) return change.failOrSkip(noSuchColumn(table, name), missing_ok);
  yield* dropAddresses(change, [{ oid: table.oid, column: column.number }], behavior === 'DROP_CASCADE');
}

function* dropConstraint(
  change: SchemaChange,
  table: Table,
  { name = '', missing_ok, behavior }: AlterTableCmd,
): Task<void> {
  const constraint = unlessMissing(change, missing_ok, () => constraintNamed(change, table, name));
  if (constraint) yield* dropAddresses(change, [{ oid: constraint.oid }], behavior === 'DROP_CASCADE');
}

function* setExpression(
  change: SchemaChange,
  table: Table,
  column: TableColumn,
  { def }: AlterTableCmd,
): Task<void> {
  if (!column.generated || !def) {
    throw new SqlError(
      '55000',
      `column "${column.name}" of relation "${table.name}" is not a generated column`,
    );
  }
  yield* setGenerated(change, table, column, def);
  yield* recomputeColumn(change, change.table(table.oid), column.name);
}

function enableTriggers(enabled: boolean): Action {
  return function* (change, table, { name }) {
    const triggers =
      name === undefined
        ? change.catalog.children('trigger', table.oid)
        : [partNamed(change, 'trigger', table, name)];
    for (const trigger of triggers) yield* change.save({ ...trigger, enabled });
  };
}

/** In PostgreSQL, ALL also switches off foreign key checks, which are not triggers here. */
function* disableAllTriggers(change: SchemaChange, table: Table, command: AlterTableCmd): Task<void> {
  const hasForeignKeys = [...change.catalog.all()].some(
    (object) =>
      object.kind === 'constraint' &&
      object.rule.type === 'foreign key' &&
      (object.parent === table.oid || object.rule.referencedTable === table.oid),
  );
  if (hasForeignKeys) {
    throw unsupported('DISABLE TRIGGER ALL on a table with foreign keys', {
      hint: 'Use DISABLE TRIGGER USER.',
    });
  }
  yield* enableTriggers(false)(change, table, command);
}

const ACTIONS: Partial<Record<AlterTableType, Action>> = {
  AT_DropColumn: dropColumn,
  AT_ColumnDefault: onColumn((change, table, column, { def }) => setDefault(change, table, column, def)),
  AT_SetNotNull: onColumn(setNotNull),
  AT_DropNotNull: onColumn(dropNotNull),
  AT_SetExpression: onColumn(setExpression),
  AT_DropExpression: onColumn(dropExpression),
  AT_AddIdentity: onColumn(makeIdentity),
  AT_SetIdentity: onColumn(alterIdentity),
  AT_DropIdentity: onColumn(dropIdentity),
  AT_AddConstraint: (change, table, { def }) =>
    addConstraint(change, table.oid, nodeOf('Constraint', def) ?? {}),
  AT_AlterConstraint: (change, table, { def }) =>
    alterConstraint(change, table, nodeOf('ATAlterConstraint', def) ?? {}),
  AT_ValidateConstraint: (change, table, { name = '' }) => validateNamedConstraint(change, table, name),
  AT_DropConstraint: dropConstraint,
  AT_SetRelOptions: (change, table, { def }) =>
    change.save(withOptions(change, table, optionsOf(itemsOf(def)))),
  AT_ResetRelOptions: (change, table, { def }) => change.save(withoutOptions(table, optionsOf(itemsOf(def)))),
  AT_EnableTrig: enableTriggers(true),
  AT_EnableTrigAll: enableTriggers(true),
  AT_EnableTrigUser: enableTriggers(true),
  AT_DisableTrig: enableTriggers(false),
  AT_DisableTrigUser: enableTriggers(false),
  AT_DisableTrigAll: disableAllTriggers,
};

const COLUMN_HINTS: ReadonlySet<AlterTableType | undefined> = new Set<AlterTableType>([
  'AT_SetStatistics',
  'AT_SetOptions',
  'AT_ResetOptions',
  'AT_SetStorage',
  'AT_SetCompression',
]);

/** Physical hints, and requests for what is always so. */
const WITHOUT_EFFECT: ReadonlySet<AlterTableType | undefined> = new Set<AlterTableType>([
  'AT_ClusterOn',
  'AT_DropCluster',
  'AT_SetTableSpace',
  'AT_DropOids',
  'AT_DisableRowSecurity',
  'AT_NoForceRowSecurity',
]);

const UNSUPPORTED_NAMES: Partial<Record<AlterTableType, string>> = {
  AT_EnableRowSecurity: 'ENABLE ROW LEVEL SECURITY',
  AT_ForceRowSecurity: 'FORCE ROW LEVEL SECURITY',
  AT_SetUnLogged: 'SET UNLOGGED',
  AT_AddInherit: 'INHERIT',
  AT_DropInherit: 'NO INHERIT',
  AT_EnableAlwaysTrig: 'ENABLE ALWAYS TRIGGER',
  AT_EnableReplicaTrig: 'ENABLE REPLICA TRIGGER',
  AT_ColumnDefault: 'ALTER COLUMN SET DEFAULT',
  AT_SetRelOptions: 'SET',
  AT_ResetRelOptions: 'RESET',
};

function actionName(subtype: AlterTableType = 'AT_AddColumn'): string {
  return (
    UNSUPPORTED_NAMES[subtype] ??
    subtype
      .slice(3)
      .replace(/(?<=[a-z])(?=[A-Z])/g, ' ')
      .toUpperCase()
  );
}

function alterTime(change: SchemaChange, table: Table, alteration: TemporalAlteration): Task<void> {
  switch (alteration.action) {
    case 'add period':
      return addPeriod(change, table.oid, alteration.period);
    case 'drop period':
      return dropPeriod(change, table, alteration.name);
    case 'add versioning':
    case 'drop versioning':
      return setVersioning(change, table, alteration.action === 'add versioning');
    case 'add validtime':
      return addHiddenValidTime(change, table.oid);
    case 'drop validtime':
      throw unsupported('DROP VALIDTIME');
  }
}

/** As in PostgreSQL, a statement's parts run in this order, however they are written. */
const PASSES = {
  drops: 0,
  timeDrops: 1,
  types: 2,
  columns: 3,
  details: 4,
  constraints: 5,
  validation: Infinity,
};

function passOf({ subtype, def, temporal }: AlterTableCmd): number {
  if (temporal) return temporal.action.startsWith('drop') ? PASSES.timeDrops : PASSES.details;
  if (subtype?.startsWith('AT_Drop') || (subtype === 'AT_ColumnDefault' && !def)) return PASSES.drops;
  if (subtype === 'AT_AlterColumnType') return PASSES.types;
  if (subtype === 'AT_AddColumn') return PASSES.columns;
  if (subtype === 'AT_AddConstraint')
    return PASSES.constraints + creationRank(nodeOf('Constraint', def) ?? {});
  return subtype === 'AT_ValidateConstraint' || subtype === 'AT_AlterConstraint'
    ? PASSES.validation
    : PASSES.details;
}

function lockFor(commands: readonly AlterTableCmd[]): LockMode {
  const onlyValidates = commands.every(
    ({ subtype, temporal }) => !temporal && subtype === 'AT_ValidateConstraint',
  );
  return onlyValidates ? 'share update exclusive' : 'access exclusive';
}

function* alterRelation(change: SchemaChange, oid: Oid, command: AlterTableCmd): Task<void> {
  const relation = change.catalog.find(oid) as Relation;
  const { subtype, temporal, name, def, newowner } = command;
  const isTable = relation.kind === 'table' && !relation.materialized;
  if (isTable && relation.foreign && (yield* alterForeignTable(change, relation, relation.foreign, command)))
    return;
  const setsOptions = subtype === 'AT_SetRelOptions' || subtype === 'AT_ResetRelOptions';
  if (temporal) {
    if (!isTable) throw new SqlError('42809', `"${relation.name}" is not a table`);
    return yield* alterTime(change, relation, temporal);
  }
  if (newowner) return yield* changeOwner(change, relation, roleOf(change, newowner));
  if (WITHOUT_EFFECT.has(subtype) || nodeOf('ReplicaIdentityStmt', def)?.identity_type === 'd') return;
  if (subtype === 'AT_SetLogged' && isTable && relation.persistence === 'permanent') return;
  if (COLUMN_HINTS.has(subtype)) return void (relation.kind === 'table' && columnNamed(relation, name ?? ''));
  if (relation.kind === 'index' && setsOptions) return checkIndexHints(optionsOf(itemsOf(def)).keys());
  if (relation.kind === 'view' && setsOptions) {
    return yield* setViewOptions(change, relation, itemsOf(def), subtype === 'AT_ResetRelOptions');
  }
  const action = subtype && ACTIONS[subtype];
  if (action && relation.kind === 'table' && (isTable || setsOptions))
    return void (yield* action(change, relation, command));
  if (
    (action && !setsOptions && subtype !== 'AT_ColumnDefault') ||
    subtype === 'AT_AlterColumnType' ||
    subtype === 'AT_AddColumn'
  ) {
    throw new SqlError(
      '42809',
      `ALTER action ${actionName(subtype)} cannot be performed on relation "${relation.name}"`,
    );
  }
  throw unsupported(`ALTER ${kindName(relation).toUpperCase()} ... ${actionName(subtype)}`);
}

/** A key can declare a period, and a column may be one of its bounds. */
function mayChangeTime({ temporal, subtype, def }: AlterTableCmd): boolean {
  if (temporal || subtype === 'AT_DropColumn' || subtype === 'AT_AlterColumnType') return true;
  const constraint = nodeOf('Constraint', def);
  return Boolean(constraint?.without_overlaps ?? constraint?.options);
}

/** A new column's constraints wait for their own passes, since they may need other parts of the statement. */
function* runInPasses(change: SchemaChange, oid: Oid, commands: readonly AlterTableCmd[]): Task<void> {
  let pending = commands;
  while (pending.length > 0) {
    const pass = Math.min(...pending.map(passOf));
    const due = pending.filter((command) => passOf(command) === pass);
    pending = pending.filter((command) => !due.includes(command));
    if (pass === PASSES.types) {
      yield* alterColumnTypes(change, change.table(oid), due);
      continue;
    }
    for (const command of due) {
      if (pass !== PASSES.columns) {
        yield* alterRelation(change, oid, command);
        continue;
      }
      const definition = nodeOf('ColumnDef', command.def) ?? {};
      const constraints = yield* addColumn(
        change,
        change.table(oid),
        definition,
        command.missing_ok ?? false,
      );
      pending = [
        ...pending,
        ...constraints.map((Constraint) => ({ subtype: 'AT_AddConstraint' as const, def: { Constraint } })),
      ];
    }
  }
  if (commands.some(mayChangeTime)) checkDependentQueries(change, oid);
}

export function* alterTable(change: SchemaChange, node: AlterTableStmt): Task<void> {
  if (node.objtype === 'OBJECT_TYPE') return yield* alterAttributes(change, node);

  const commands = nodesOf('AlterTableCmd', node.cmds);
  const relation = yield* change.locked(lockFor(commands), () =>
    unlessMissing(change, node.missing_ok, () =>
      owned(change, relationNamed(change, rangeVarName(node.relation ?? {}))),
    ),
  );
  if (!relation) return;
  if (node.objtype !== 'OBJECT_TABLE') requireRelationType(relation, node.objtype);
  if (relation.kind === 'table') requireNoPendingChecks(change, relation, 'ALTER TABLE');
  if (relation.kind === 'table' && !relation.materialized && !relation.foreign)
    return yield* runInPasses(change, relation.oid, commands);
  for (const command of commands) yield* alterRelation(change, relation.oid, command);
}
