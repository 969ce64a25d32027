/** The SQL that would create indexes, constraints, triggers and views again. */
import { SqlError } from '../../../common/errors.ts';
import { quoteIdentifier, quoteLiteral } from '../../../common/identifiers.ts';
import type { PlanningEnvironment } from '../../../planner/environment.ts';
import { storeQuery } from '../../../planner/stored.ts';
import { columnNumbered } from '../../../storage/schema/columns.ts';
import type {
  ColumnNumber,
  Constraint,
  ConstraintRule,
  Index,
  IndexElement,
  StoredSql,
  Table,
  Trigger,
  ViewColumn,
} from '../../../storage/schema/objects.ts';
import { elementType, operatorClassOf } from '../index-methods.ts';
import { qualifiedName, shortName } from '../names.ts';
import { shownElements } from '../relation-entries.ts';
import { checkText, indexExpressionText, triggerConditionText } from './expressions.ts';
import { storedQueryText, withColumnNames } from './stored-text.ts';

const words = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join(' ');

function columnNames(table: Table, numbers: readonly ColumnNumber[]): string[] {
  return numbers.map((number) => quoteIdentifier(columnNumbered(table, number).name));
}

function periodName(table: Table, period: NonNullable<Index['per']>): string {
  return period === 'valid time'
    ? quoteIdentifier(table.validTime?.name ?? '')
    : columnNames(table, [period.column])[0];
}

const hasHiddenPeriod = (table: Table): boolean => table.validTime?.kind === 'hidden';

function elementValue(
  env: PlanningEnvironment,
  index: Index,
  element: IndexElement,
  pretty: boolean,
): string {
  if ('column' in element) return columnNames(env.catalog.get('table', index.table), [element.column])[0];
  const text = indexExpressionText(env, index, element.expression, pretty);
  return isCall(text) ? text : `(${text})`;
}

/** Whether the text is one call, whose parenthesis closes at the very end. */
function isCall(text: string): boolean {
  const bare = text.replace(/'[^']*'|"[^"]*"/g, 'x');
  if (!/^[\w.]+\(/.test(bare)) return false;
  let depth = 0;
  return (
    [...bare].findIndex((character) =>
      character === '(' ? !++depth : character === ')' && --depth === 0,
    ) ===
    [...bare].length - 1
  );
}

function elementText(env: PlanningEnvironment, index: Index, element: IndexElement, pretty: boolean): string {
  const { descending = false, nullsFirst = false, operatorClass } = element;
  const table = env.catalog.get('table', index.table);
  const usual =
    operatorClass && operatorClassOf(index.method, elementType(env, table, element), undefined)?.name;
  return words(
    elementValue(env, index, element, pretty),
    operatorClass !== usual && operatorClass,
    descending && 'DESC',
    nullsFirst !== descending && (nullsFirst ? 'NULLS FIRST' : 'NULLS LAST'),
  );
}

function overlapsClause(table: Table, { per }: Index): string[] {
  return per && !hasHiddenPeriod(table) ? [`${periodName(table, per)} WITHOUT OVERLAPS`] : [];
}

function includeClause(table: Table, { included }: Index): string | false {
  return included.length > 0 && `INCLUDE (${columnNames(table, included).join(', ')})`;
}

/** With a position, from 1, only that column or expression. */
export function indexDefinition(
  env: PlanningEnvironment,
  index: Index,
  position: number = 0,
  pretty: boolean = false,
): string {
  const table = env.catalog.get('table', index.table);
  if (position !== 0) {
    const element = [...shownElements(table, index), ...index.included.map((column) => ({ column }))][
      position - 1
    ];
    return element ? elementValue(env, index, element, pretty) : '';
  }
  const elements = [
    ...index.elements.map((element) => elementText(env, index, element, pretty)),
    ...overlapsClause(table, index),
  ];
  return words(
    index.unique ? 'CREATE UNIQUE INDEX' : 'CREATE INDEX',
    quoteIdentifier(index.name),
    `ON ${pretty ? shortName(env, table) : qualifiedName(env, table)} USING ${index.method} (${elements.join(', ')})`,
    includeClause(table, index),
    index.nullsNotDistinct && 'NULLS NOT DISTINCT',
    index.predicate && `WHERE ${indexExpressionText(env, index, index.predicate, pretty)}`,
  );
}

function foreignKeyText(
  env: PlanningEnvironment,
  child: Table,
  rule: Extract<ConstraintRule, { type: 'foreign key' }>,
): string {
  const parent = env.catalog.get('table', rule.referencedTable);
  const showsPeriod = rule.period && !(hasHiddenPeriod(child) && hasHiddenPeriod(parent));
  const side = (table: Table, columns: readonly ColumnNumber[], period: Index['per']): string =>
    [
      ...columnNames(table, columns),
      ...(showsPeriod && period ? [`PERIOD ${periodName(table, period)}`] : []),
    ].join(', ');
  const referenced = side(parent, rule.referencedColumns, env.catalog.get('index', rule.referencedIndex).per);
  return words(
    `FOREIGN KEY (${side(child, rule.columns, rule.period)}) REFERENCES ${shortName(env, parent)}(${referenced})`,
    rule.matchFull && 'MATCH FULL',
    rule.onUpdate !== 'no action' && `ON UPDATE ${rule.onUpdate.toUpperCase()}`,
    rule.onDelete !== 'no action' && `ON DELETE ${rule.onDelete.toUpperCase()}`,
    rule.onDeleteColumns && `(${columnNames(child, rule.onDeleteColumns).join(', ')})`,
  );
}

function ruleText(env: PlanningEnvironment, constraint: Constraint, pretty: boolean): string {
  const { rule } = constraint;
  if (rule.type === 'check') return `CHECK (${checkText(env, constraint, pretty)})`;
  const table = env.catalog.get('table', constraint.parent);
  if (rule.type === 'foreign key') return foreignKeyText(env, table, rule);
  const index = env.catalog.get('index', rule.index);
  if (rule.type === 'exclusion') {
    const pairs = index.elements.map(
      (element, at) => `${elementText(env, index, element, pretty)} WITH ${rule.operators[at]}`,
    );
    const predicate =
      index.predicate && `WHERE (${indexExpressionText(env, index, index.predicate, pretty)})`;
    return words(
      `EXCLUDE USING ${index.method} (${pairs.join(', ')})`,
      includeClause(table, index),
      predicate,
    );
  }
  const columns = [
    ...index.elements.map((element) => elementValue(env, index, element, pretty)),
    ...overlapsClause(table, index),
  ];
  const distinctness = index.nullsNotDistinct && 'NULLS NOT DISTINCT';
  return words(rule.type.toUpperCase(), distinctness, `(${columns.join(', ')})`, includeClause(table, index));
}

export function constraintDefinition(
  env: PlanningEnvironment,
  constraint: Constraint,
  pretty: boolean = false,
): string {
  return words(
    ruleText(env, constraint, pretty),
    constraint.deferrable && 'DEFERRABLE',
    constraint.initiallyDeferred && 'INITIALLY DEFERRED',
    !constraint.validated && 'NOT VALID',
  );
}

export function triggerAction(env: PlanningEnvironment, trigger: Trigger): string {
  const routine = shortName(env, env.catalog.get('routine', trigger.routine));
  return `EXECUTE FUNCTION ${routine}(${trigger.arguments.map((argument) => quoteLiteral(argument)).join(', ')})`;
}

export function triggerDefinition(
  env: PlanningEnvironment,
  trigger: Trigger,
  pretty: boolean = false,
): string {
  const table = env.catalog.get('table', trigger.parent);
  const columns = trigger.columns.length > 0 && `OF ${columnNames(table, trigger.columns).join(', ')}`;
  const events = trigger.events.map((event) => words(event.toUpperCase(), event === 'update' && columns));
  const condition = triggerConditionText(env, trigger, pretty);
  return words(
    `CREATE TRIGGER ${quoteIdentifier(trigger.name)} ${trigger.timing.toUpperCase()} ${events.join(' OR ')}`,
    `ON ${pretty ? shortName(env, table) : qualifiedName(env, table)} FOR EACH ${trigger.forEachRow ? 'ROW' : 'STATEMENT'}`,
    condition && `WHEN (${condition})`,
    triggerAction(env, trigger),
  );
}

/** A renamed function or type gives its column another name. One bad view must not hide all the others. */
function resultNames(env: PlanningEnvironment, text: string): string[] {
  try {
    return storeQuery(env, text).columns.map(({ name }) => name);
  } catch (error) {
    if (error instanceof SqlError) return [];
    throw error;
  }
}

export function viewDefinition(
  env: PlanningEnvironment,
  query: StoredSql,
  columns: readonly ViewColumn[],
): string {
  const text = storedQueryText(env, query);
  const results = resultNames(env, text);
  const names = columns.map(({ name }) => name);
  return ` ${names.every((name, position) => results[position] === name) ? text : withColumnNames(text, names)};`;
}
