/** The expressions that definitions hold, printed as pg_get_expr prints them. */
import { quoteIdentifier } from '../../../common/identifiers.ts';
import type { PlanningEnvironment } from '../../../planner/environment.ts';
import { formatExpr } from '../../../planner/explain/expression.ts';
import { type ExpressionOptions, planStoredExpression } from '../../../planner/stored.ts';
import type { Catalog } from '../../../storage/schema/catalog.ts';
import type {
  Constraint,
  Index,
  Oid,
  StoredSql,
  Table,
  TableColumn,
  Trigger,
  UserType,
} from '../../../storage/schema/objects.ts';
import type { CatalogContext } from '../context.ts';

function columnNames({ table, purpose }: ExpressionOptions): string[] {
  if (!table) return ['VALUE'];
  const prefixes = purpose === 'trigger' ? ['old.', 'new.'] : [''];
  return prefixes.flatMap((prefix) => table.columns.map(({ name }) => prefix + quoteIdentifier(name)));
}

export function expressionText(
  env: PlanningEnvironment,
  stored: StoredSql,
  options: ExpressionOptions,
  pretty: boolean,
): string {
  const { expr, columns } = planStoredExpression(env, stored, options);
  const names = columnNames(options);
  return formatExpr(expr, {
    env,
    pretty,
    columnName: ({ id }) => names[columns.findIndex((column) => column.id === id)],
  });
}

export function defaultText(
  env: PlanningEnvironment,
  table: Table,
  column: TableColumn,
  pretty: boolean = false,
): string | undefined {
  const { type, generated } = column;
  if (generated) return expressionText(env, generated, { purpose: 'generated', table, type }, pretty);
  return column.default && expressionText(env, column.default, { purpose: 'default', type }, pretty);
}

export function domainDefaultText(
  env: PlanningEnvironment,
  { definition }: UserType,
  pretty: boolean = false,
): string | undefined {
  if (definition.form !== 'domain' || !definition.default) return undefined;
  return expressionText(env, definition.default, { purpose: 'default', type: definition.base }, pretty);
}

/** How a check constraint is bound: over its table's columns, or its domain's VALUE. */
export function checkOptions(catalog: Catalog, { parent }: Constraint): ExpressionOptions {
  const whole = catalog.find(parent);
  if (whole?.kind === 'type' && whole.definition.form === 'domain') {
    return { purpose: 'check', valueType: whole.definition.base };
  }
  return { purpose: 'check', table: catalog.get('table', parent) };
}

export function checkText(
  env: PlanningEnvironment,
  constraint: Constraint,
  pretty: boolean,
): string | undefined {
  if (constraint.rule.type !== 'check') return undefined;
  return expressionText(env, constraint.rule.condition, checkOptions(env.catalog, constraint), pretty);
}

export function indexExpressionText(
  env: PlanningEnvironment,
  index: Index,
  stored: StoredSql,
  pretty: boolean,
): string {
  return expressionText(
    env,
    stored,
    { purpose: 'index', table: env.catalog.get('table', index.table) },
    pretty,
  );
}

export function triggerConditionText(
  env: PlanningEnvironment,
  { condition, parent }: Trigger,
  pretty: boolean,
): string | undefined {
  return (
    condition &&
    expressionText(env, condition, { purpose: 'trigger', table: env.catalog.get('table', parent) }, pretty)
  );
}

type TreePart = 'DEFAULT' | 'CHECK' | 'ELEMENTS' | 'PREDICATE' | 'WHEN' | 'QUERY';

/** A pg_node_tree value. It only says where the expression is kept, and pg_get_expr prints it from there. */
export function nodeTree(part: TreePart, oid: Oid, column: number = 0): string {
  return `{${part} ${oid} ${column}}`;
}

export function nodeTreeText(context: CatalogContext, tree: string, pretty: boolean): string | undefined {
  const { env } = context;
  const [part, ...numbers] = tree.slice(1, -1).split(' ');
  const [oid, number] = numbers.map(Number);
  const [table, index, type] = [
    context.find('table', oid),
    context.find('index', oid),
    context.find('type', oid),
  ];
  switch (part as TreePart) {
    case 'DEFAULT': {
      const column = table?.columns.find((candidate) => candidate.number === number);
      if (table && column) return defaultText(env, table, column, pretty);
      const parameters = context.find('routine', oid)?.parameters;
      return type
        ? domainDefaultText(env, type, pretty)
        : parameters?.flatMap((parameter) => parameter.default ?? []).join(', ');
    }
    case 'CHECK': {
      const constraint = context.find('constraint', oid);
      return constraint && checkText(env, constraint, pretty);
    }
    case 'ELEMENTS':
      return index?.elements
        .flatMap((element) =>
          'expression' in element ? indexExpressionText(env, index, element.expression, pretty) : [],
        )
        .join(', ');
    case 'PREDICATE':
      return index?.predicate && indexExpressionText(env, index, index.predicate, pretty);
    case 'WHEN': {
      const trigger = context.find('trigger', oid);
      return trigger && triggerConditionText(env, trigger, pretty);
    }
    default:
      return undefined;
  }
}
