/** Stored SQL spells enum values by label, so RENAME VALUE has to respell them. */
import { SqlError, unsupported } from '../../common/errors.ts';
import { quoteLiteral } from '../../common/identifiers.ts';
import type { Task } from '../../common/task.ts';
import type { PlanningEnvironment } from '../../planner/environment.ts';
import { planStoredQuery } from '../../planner/planner.ts';
import { type ExpressionOptions, planStoredExpression } from '../../planner/stored.ts';
import { Tokens } from '../../planner/syntax/tokens.ts';
import type { SchemaObject, StoredSql, UserType } from '../../storage/schema/objects.ts';
import { checkOptions } from '../catalog/definitions/expressions.ts';
import { applyEdits, type Edit } from '../catalog/definitions/query-text.ts';
import { describeAddress } from '../catalog/names.ts';
import type { SchemaChange } from './schema-change.ts';

/** `options` says how an expression is bound. A query has none. */
type Rewrite = (sql: StoredSql, options?: ExpressionOptions) => StoredSql;

function mapStoredSql(
  { catalog }: PlanningEnvironment,
  object: SchemaObject,
  rewrite: Rewrite,
): SchemaObject {
  switch (object.kind) {
    case 'view':
      return { ...object, query: rewrite(object.query) };
    case 'assertion':
      return { ...object, violations: rewrite(object.violations) };
    case 'table': {
      const columns = object.columns.map((column) => ({
        ...column,
        default: column.default && rewrite(column.default, { purpose: 'default', type: column.type }),
        generated:
          column.generated &&
          rewrite(column.generated, { purpose: 'generated', table: object, type: column.type }),
      }));
      const { materialized } = object;
      return {
        ...object,
        columns,
        materialized: materialized && { ...materialized, query: rewrite(materialized.query) },
      };
    }
    case 'index': {
      const options = { purpose: 'index', table: catalog.get('table', object.table) } as const;
      const elements = object.elements.map((element) =>
        'expression' in element ? { ...element, expression: rewrite(element.expression, options) } : element,
      );
      return { ...object, elements, predicate: object.predicate && rewrite(object.predicate, options) };
    }
    case 'trigger': {
      const options = { purpose: 'trigger', table: catalog.get('table', object.parent) } as const;
      return { ...object, condition: object.condition && rewrite(object.condition, options) };
    }
    case 'constraint': {
      if (object.rule.type !== 'check') return object;
      const condition = rewrite(object.rule.condition, checkOptions(catalog, object));
      return { ...object, rule: { ...object.rule, condition } };
    }
    case 'type': {
      const { definition } = object;
      if (definition.form !== 'domain' || !definition.default) return object;
      return {
        ...object,
        definition: {
          ...definition,
          default: rewrite(definition.default, { purpose: 'default', type: definition.base }),
        },
      };
    }
    default:
      return object;
  }
}

function bindingError(
  env: PlanningEnvironment,
  sql: StoredSql,
  options?: ExpressionOptions,
): SqlError | undefined {
  try {
    if (options) planStoredExpression(env, sql, options);
    else planStoredQuery(env, sql);
    return undefined;
  } catch (error) {
    if (error instanceof SqlError) return error;
    throw error;
  }
}

/** A literal's text with the label replaced, as its whole value or as an element of an array or a record. */
function respelled(value: string, from: string, to: string): string {
  if (value === from) return to;
  const element = (label: string): string => `"${label.replace(/["\\]/g, '\\$&')}"`;
  if (!/^\s*[{(]/.test(value)) return value;
  return value.replace(/"(?:[^"\\]|\\.)*"|[^\s{}(),"](?:[^{}(),"]*[^\s{}(),"])?/g, (item) =>
    item === from || item === element(from) ? element(to) : item,
  );
}

/** A literal is of the enum's type if binding fails over that type once the literal has the label it lacks as yet. */
function labelEdits(
  env: PlanningEnvironment,
  type: UserType,
  from: string,
  to: string,
  ...[sql, options]: Parameters<Rewrite>
): Edit[] {
  const tokens = new Tokens(sql.text);
  const edits: Edit[] = [];
  for (let index = 0; index < tokens.length; index++) {
    const { start, end } = tokens.at(index);
    const written = tokens.isString(index) ? tokens.text({ first: index, end: index + 1 }) : '';
    if (!written.startsWith("'")) continue;
    const value = written.slice(1, -1).replaceAll("''", "'");
    if (respelled(value, from, to) === value) continue;
    const edit = { start, end, text: quoteLiteral(respelled(value, from, to)) };
    const error = bindingError(env, { ...sql, text: applyEdits(sql.text, [edit]) }, options);
    if (error?.code === '22P02' && error.message.includes(type.name)) edits.push(edit);
  }
  return edits;
}

/** Stores `renamed`, which has the label `to` where the type now has `from`. */
export function* saveRenamedLabel(
  change: SchemaChange,
  renamed: UserType,
  from: string,
  to: string,
): Task<void> {
  const mentions = (object: SchemaObject): boolean => {
    let found = false;
    mapStoredSql(
      change.env,
      object,
      (sql) => ((found ||= sql.text.includes(from.replaceAll("'", "''"))), sql),
    );
    return found;
  };
  let users: SchemaObject[] = [];
  for (let seen; seen !== change.catalog;) {
    seen = change.catalog;
    users = seen.descendants(change.session.database).filter(mentions);
    for (const user of users) yield* change.lockObject(user, 'access exclusive');
  }
  const before = change.env;
  const respell: Rewrite = (sql, options) => ({
    ...sql,
    text: applyEdits(sql.text, labelEdits(before, renamed, from, to, sql, options)),
  });
  const updated = users.map((user) => mapStoredSql(before, user, respell));
  for (const object of [...updated, renamed]) change.transaction.putObject(object);
  for (const object of updated) {
    mapStoredSql(change.env, object, (sql, options) => {
      if (bindingError(change.env, sql, options)?.code !== '22P02') return sql;
      throw unsupported(
        `renaming an enum label as ${describeAddress(change.env, { oid: object.oid })} spells it`,
      );
    });
  }
}
