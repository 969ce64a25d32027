/** The functions that print definitions as SQL. */
import { SqlError } from '../../../common/errors.ts';
import { splitQualifiedName } from '../../../common/identifiers.ts';
import { BOOL, INT4, OID, PG_NODE_TREE, TEXT } from '../../../common/types/index.ts';
import type { Oid } from '../../../storage/schema/objects.ts';
import type { CatalogContext } from '../../catalog/context.ts';
import { nodeTreeText } from '../../catalog/definitions/expressions.ts';
import {
  parameterDefault,
  routineArguments,
  routineDefinition,
  routineResult,
} from '../../catalog/definitions/routines.ts';
import {
  constraintDefinition,
  indexDefinition,
  triggerDefinition,
} from '../../catalog/definitions/tables.ts';
import { resolveObject } from '../../catalog/object-references.ts';
import { formatType, qualifiedName } from '../../catalog/names.ts';
import { relationEntry } from '../../catalog/relation-entries.ts';
import { type RoutineEntry, routineEntry } from '../../catalog/routine-entries.ts';
import { definitionOfView } from '../../catalog/rows/summaries.ts';
import { type Definition, lenientFn, STABLE } from '../define.ts';
import { inSession } from '../in-session.ts';
import { catalogFn } from './define.ts';

type Printer = (context: CatalogContext, oid: Oid, pretty: boolean) => string | undefined;

/** With and without the `pretty` argument. */
function printer(name: string, print: Printer): Definition[] {
  return [
    catalogFn(name, [OID], TEXT, (context, oid) => print(context, oid, false)),
    catalogFn(name, [OID, BOOL], TEXT, print),
  ];
}

function viewText(context: CatalogContext, oid: Oid): string | undefined {
  const entry = relationEntry(context, oid);
  return entry && definitionOfView(context, entry);
}

const namedViewText = (context: CatalogContext, name: string): string | undefined =>
  viewText(context, resolveObject(context.env, 'regclass', name));

function indexText(
  context: CatalogContext,
  oid: Oid,
  position: number = 0,
  pretty: boolean = false,
): string | undefined {
  const index = context.find('index', oid);
  return index && indexDefinition(context.env, index, position, pretty);
}

function routinePrinter(
  name: string,
  print: (context: CatalogContext, routine: RoutineEntry) => string | undefined,
): Definition {
  return catalogFn(name, [OID], TEXT, (context, oid) => {
    const routine = routineEntry(context.env, oid);
    return routine && print(context, routine);
  });
}

function serialSequence(context: CatalogContext, tableName: string, columnName: string): string | undefined {
  const oid = resolveObject(context.env, 'regclass', tableName);
  const column = relationEntry(context, oid)?.attributes.find(({ name }) => name === columnName);
  if (!column) {
    throw new SqlError(
      '42703',
      `column "${columnName}" of relation "${splitQualifiedName(tableName).at(-1)}" does not exist`,
    );
  }
  const sequence = context
    .all('sequence')
    .find(({ ownedBy }) => ownedBy?.table === oid && ownedBy.column === column.number);
  return sequence && qualifiedName(context.env, sequence);
}

/** The printers of objects that cannot exist here. */
const NEVER_FOUND = [
  'pg_get_partkeydef',
  'pg_get_partition_constraintdef',
  'pg_get_statisticsobjdef',
  'pg_get_statisticsobjdef_columns',
  'pg_get_function_sqlbody',
];

export const DEFINITION_FUNCTIONS: Definition[] = [
  lenientFn(
    'format_type',
    [OID, INT4],
    TEXT,
    inSession((session, oid: number | null, typmod: number | null) =>
      oid === null ? null : formatType(session.planning(), oid, typmod ?? undefined),
    ),
    STABLE,
  ),
  catalogFn('pg_get_expr', [PG_NODE_TREE, OID], TEXT, (context, tree) => nodeTreeText(context, tree, false)),
  catalogFn('pg_get_expr', [PG_NODE_TREE, OID, BOOL], TEXT, (context, tree, _, pretty) =>
    nodeTreeText(context, tree, pretty),
  ),
  catalogFn('pg_get_indexdef', [OID], TEXT, indexText),
  catalogFn('pg_get_indexdef', [OID, INT4, BOOL], TEXT, indexText),
  ...printer('pg_get_constraintdef', (context, oid, pretty) => {
    const constraint = context.find('constraint', oid);
    return constraint && constraintDefinition(context.env, constraint, pretty);
  }),
  ...printer('pg_get_triggerdef', (context, oid, pretty) => {
    const trigger = context.find('trigger', oid);
    return trigger && triggerDefinition(context.env, trigger, pretty);
  }),
  ...printer('pg_get_viewdef', viewText),
  catalogFn('pg_get_viewdef', [OID, INT4], TEXT, viewText),
  catalogFn('pg_get_viewdef', [TEXT], TEXT, namedViewText),
  catalogFn('pg_get_viewdef', [TEXT, BOOL], TEXT, namedViewText),
  ...printer('pg_get_ruledef', (context, oid) => {
    const entry = relationEntry(context, oid);
    const query = entry && definitionOfView(context, entry);
    return (
      entry &&
      query &&
      `CREATE RULE "_RETURN" AS\n    ON SELECT TO ${qualifiedName(context.env, entry)} DO INSTEAD ${query}`
    );
  }),
  routinePrinter('pg_get_functiondef', ({ env }, routine) => routineDefinition(env, routine)),
  routinePrinter('pg_get_function_arguments', ({ env }, routine) => routineArguments(env, routine, true)),
  routinePrinter('pg_get_function_identity_arguments', ({ env }, routine) =>
    routineArguments(env, routine, false),
  ),
  routinePrinter('pg_get_function_result', ({ env }, routine) => routineResult(env, routine)),
  catalogFn('pg_get_function_arg_default', [OID, INT4], TEXT, ({ env }, oid, position) => {
    const parameter = routineEntry(env, oid)?.parameters[position - 1];
    return parameter && parameterDefault(env, parameter);
  }),
  catalogFn('pg_get_serial_sequence', [TEXT, TEXT], TEXT, serialSequence),
  ...NEVER_FOUND.map((name) => catalogFn(name, [OID], TEXT, () => null)),
];
