/** Describes a plan in PostgreSQL's vocabulary where it has a word for the thing. */
import { quoteIdentifier } from '../../common/identifiers.ts';
import type { PlanningEnvironment } from '../environment.ts';
import { schemaName } from '../names/relations.ts';
import { Estimator, type Estimate } from '../optimizer/cost/estimator.ts';
import { and } from '../plan/build.ts';
import type { AggregateCall, Column, ColumnId, Expr, SortKey, Subquery } from '../plan/expr.ts';
import type { Adjust, IndexAccess, Join, Plan, Scan } from '../plan/plan.ts';
import { subplansOf } from '../plan/substitute.ts';
import { exprsOf, inputsOf, operandsOf, outerReferencesOf, outputsOf, sizeOf } from '../plan/walk.ts';
import { formatExpr } from './expression.ts';
import { sweepsRectangles } from '../temporal/rectangles.ts';

export type Properties = Record<string, string | number | boolean | readonly string[] | undefined>;

export interface Description {
  readonly plan: Plan;
  /** The line that text output shows, and the fields that say the same in JSON. */
  readonly title: string;
  readonly identity: Properties;
  readonly details: Properties;
  readonly estimate: Estimate;
  readonly children: readonly Description[];
  /** Set on a subquery's or a CTE's plan. */
  readonly subplanName?: string;
}

type Heading = Pick<Description, 'title' | 'identity'>;

const capitalized = (word: string): string => word[0].toUpperCase() + word.slice(1);
const named = (type: string, identity: Properties = {}, suffix = ''): Heading => ({
  title: type + suffix,
  identity: { 'Node Type': type, ...identity },
});

export function describePlan(plan: Plan, env: PlanningEnvironment, verbose: boolean): Description {
  return new Describer(plan, env, verbose).describe(plan);
}

class Describer {
  readonly #env: PlanningEnvironment;
  readonly #verbose: boolean;
  readonly #estimator: Estimator;
  /** How to show each column: as a table's, or as what computes it. */
  readonly #aliases = new Map<ColumnId, string>();
  readonly #definitions = new Map<ColumnId, () => string>();
  readonly #subqueryNames = new Map<Plan, string>();
  readonly #described = new Set<Plan>();

  constructor(root: Plan, env: PlanningEnvironment, verbose: boolean) {
    this.#env = env;
    this.#verbose = verbose;
    this.#estimator = new Estimator(env);
    this.#learnColumns(root);
  }

  describe(plan: Plan, subplanName?: string): Description {
    const estimate = this.#estimator.estimate(plan);
    // A projection that only picks columns is of no interest.
    if (plan.kind === 'project' && !this.#verbose && subqueriesOf(plan).length === 0)
      return this.describe(plan.input, subplanName);
    const output = this.#verbose ? outputsOf(plan).map((column) => this.#text(column)) : undefined;
    const details = {
      Output: output,
      Dimensions: sweepsRectangles(plan) ? 2 : undefined,
      ...this.#details(plan),
    };
    const inputs = inputsOf(plan).map((input, i) =>
      this.describe(input, plan.kind === 'with' && i === 0 ? `CTE ${plan.name}` : undefined),
    );
    const subqueries = subqueriesOf(plan).flatMap((subquery) => {
      if (this.#described.has(subquery.plan)) return [];
      this.#described.add(subquery.plan);
      return [this.describe(subquery.plan, this.#subqueryName(subquery))];
    });
    return {
      plan,
      ...this.#heading(plan),
      details,
      estimate,
      children: [...inputs, ...subqueries],
      subplanName,
    };
  }

  #learnColumns(plan: Plan): void {
    for (const subplan of subplansOf(plan)) this.#learnColumns(subplan);
    if (plan.kind === 'scan') for (const { output } of plan.columns) this.#aliases.set(output.id, plan.alias);
    const assignments =
      plan.kind === 'project' ? plan.assignments : plan.kind === 'aggregate' ? plan.keys : [];
    for (const { output, expr } of assignments) {
      if (expr.kind === 'column' && expr.id === output.id) continue;
      if (sizeOf(expr) <= MAX_SPELLED_OUT) this.#definitions.set(output.id, () => this.#text(expr));
    }
    if (plan.kind !== 'aggregate') return;
    for (const call of plan.aggregates) this.#definitions.set(call.output.id, () => this.#aggregate(call));
  }

  #aggregate({ signature, args, distinct }: AggregateCall): string {
    return `${signature.name}(${distinct ? 'DISTINCT ' : ''}${args.map((arg) => this.#text(arg)).join(', ') || '*'})`;
  }

  #columnName(column: Column): string {
    const definition = this.#definitions.get(column.id);
    if (definition) {
      const text = definition();
      const shown = text.length > MAX_SPELLED_LENGTH ? quoteIdentifier(column.name) : text;
      this.#definitions.set(column.id, () => shown);
      return shown;
    }
    const alias = this.#aliases.get(column.id);
    const isQualified = alias !== undefined && (this.#verbose || new Set(this.#aliases.values()).size > 1);
    return (isQualified ? `${quoteIdentifier(alias)}.` : '') + quoteIdentifier(column.name);
  }

  #subqueryName({ plan }: Subquery): string {
    const kind = outerReferencesOf(plan).size > 0 ? 'SubPlan' : 'InitPlan';
    const name = this.#subqueryNames.get(plan) ?? `${kind} ${this.#subqueryNames.size + 1}`;
    this.#subqueryNames.set(plan, name);
    return name;
  }

  #text(expr: Expr): string {
    return formatExpr(expr, {
      env: this.#env,
      oneLine: true,
      columnName: (column) => this.#columnName(column),
      subqueryName: (subquery) => this.#subqueryName(subquery),
    });
  }

  #condition(conditions: readonly Expr[]): string | undefined {
    return conditions.length > 0 ? this.#text(and(conditions)) : undefined;
  }

  #list(exprs: readonly Expr[]): string[] | undefined {
    return exprs.length > 0 ? exprs.map((expr) => this.#text(expr)) : undefined;
  }

  #order(keys: readonly SortKey[]): string[] | undefined {
    const nulls = (key: SortKey): string =>
      key.nullsFirst === key.descending ? '' : ` NULLS ${key.nullsFirst ? 'FIRST' : 'LAST'}`;
    return keys.length > 0
      ? keys.map((key) => this.#text(key.expr) + (key.descending ? ' DESC' : '') + nulls(key))
      : undefined;
  }

  #heading(plan: Plan): Heading {
    switch (plan.kind) {
      case 'scan':
        return this.#scanHeading(plan);
      case 'remote': {
        const names = plan.tables.map(({ name }) => name);
        return named(
          'Foreign Scan',
          { 'Relation Name': names.join(', ') },
          ` on ${names.map(quoteIdentifier).join(', ')}`,
        );
      }
      case 'values':
        return named(plan.rows.length > 1 ? 'Values Scan' : 'Result');
      case 'expand': {
        const name = plan.calls.map(({ signature }) => signature.name).join(', ');
        return named('Function Scan', { 'Function Name': name }, ` on ${name}`);
      }
      case 'join':
        return joinHeading(plan);
      case 'adjust':
        return named(ALGORITHM_PREFIXES[plan.algorithm ?? 'hash'] + capitalized(plan.method));
      case 'aggregate':
        return named(
          plan.sweep ? 'Sequenced Aggregate' : plan.keys.length > 0 ? 'HashAggregate' : 'Aggregate',
        );
      case 'top':
        return named(plan.sweep ? 'Sequenced Top' : 'Top');
      case 'setOperation': {
        const command = capitalized(plan.operator) + (plan.all ? ' All' : '');
        return named(plan.periods ? 'Sequenced SetOp' : 'HashSetOp', { Command: command }, ` ${command}`);
      }
      case 'append':
        if (!plan.covering) return named('Append');
        return named(
          'Materialized View',
          { 'Relation Name': plan.covering.view.name },
          ` ${quoteIdentifier(plan.covering.view.name)}, or else its tables`,
        );
      case 'read':
        return named('CTE Scan', { 'CTE Name': plan.name }, ` on ${quoteIdentifier(plan.name)}`);
      case 'modify': {
        const operation = capitalized(plan.command);
        const { identity } = named('ModifyTable', { Operation: operation, 'Relation Name': plan.table.name });
        return { title: `${operation} on ${quoteIdentifier(plan.table.name)}`, identity };
      }
      default:
        return named(PLAIN_NAMES[plan.kind] ?? capitalized(plan.kind));
    }
  }

  #scanHeading({ table, alias, access, region }: Scan): Heading {
    const schema = this.#verbose ? schemaName(this.#env.catalog, table.parent) : undefined;
    const name = [schema ?? [], table.name].flat().map(quoteIdentifier).join('.');
    const on = ` on ${name}${alias === table.name ? '' : ` ${quoteIdentifier(alias)}`}`;
    const relation = { 'Relation Name': table.name, Schema: schema, Alias: alias };
    const index = (access ?? region)?.index;
    if (!index) return named('Seq Scan', relation, on);
    const isBackward = access?.order === 'backward';
    const identity = {
      'Scan Direction': isBackward ? 'Backward' : 'Forward',
      'Index Name': index.name,
      ...relation,
    };
    return named(
      'Index Scan',
      identity,
      `${isBackward ? ' Backward' : ''} using ${quoteIdentifier(index.name)}${on}`,
    );
  }

  #details(plan: Plan): Properties {
    const counts = ({ count, offset }: { count?: Expr; offset?: Expr }): Properties => ({
      Count: count && this.#text(count),
      Offset: offset && this.#text(offset),
    });
    switch (plan.kind) {
      case 'scan':
        return {
          'Index Cond': plan.access
            ? this.#indexCondition(plan, plan.access)
            : this.#condition(plan.region?.conditions ?? []),
          'System Time': this.#systemTime(plan),
          Filter: this.#condition(plan.filter),
        };
      case 'remote':
        return { 'Remote SQL': plan.sql, 'Remote Parameters': this.#list(plan.parameters) };
      case 'filter':
        return { Filter: this.#condition(plan.conditions) };
      case 'join':
      case 'adjust':
        return {
          [plan.algorithm === 'merge' ? 'Merge Cond' : 'Hash Cond']: this.#keys(plan.keys),
          'Join Filter': this.#condition(plan.conditions),
        };
      case 'lookup':
        return {
          'Hash Cond': this.#keys(
            plan.keys.map((left, i) => ({ left, right: plan.values[i], nullsMatch: false })),
          ),
        };
      case 'aggregate':
        return { 'Group Key': this.#list(plan.keys.map(({ expr }) => expr)) };
      case 'sort':
        return { 'Sort Key': this.#order(plan.order) };
      case 'window':
        return { 'Partition Key': this.#list(plan.partition), 'Sort Key': this.#order(plan.order) };
      case 'top':
        return {
          'Partition Key': this.#list(plan.partition),
          'Sort Key': this.#order(plan.order),
          ...counts(plan),
        };
      case 'modify': {
        const onConflict = plan.write.command === 'insert' ? plan.write.onConflict : undefined;
        return { 'Conflict Resolution': onConflict && (onConflict.update ? 'UPDATE' : 'NOTHING') };
      }
      default:
        return {};
    }
  }

  #keys(keys: (Join | Adjust)['keys']): string | undefined {
    return conjunction(
      keys.map(
        ({ left, right, nullsMatch }) =>
          `${this.#text(left)} ${nullsMatch ? 'IS NOT DISTINCT FROM' : '='} ${this.#text(right)}`,
      ),
    );
  }

  #indexCondition({ table }: Scan, { index, equal, anyOf, lower, upper }: IndexAccess): string | undefined {
    const elements = index.elements.map((element) =>
      'column' in element
        ? quoteIdentifier(table.columns.find(({ number }) => number === element.column)!.name)
        : element.expression.text,
    );
    const next = elements[equal.length];
    const parts = equal.map((value, i) => `${elements[i]} = ${this.#text(value)}`);
    if (anyOf) parts.push(`${next} = ANY (${this.#text(anyOf)})`);
    if (lower) parts.push(`${next} ${lower.inclusive ? '>=' : '>'} ${this.#text(lower.value)}`);
    if (upper) parts.push(`${next} ${upper.inclusive ? '<=' : '<'} ${this.#text(upper.value)}`);
    return conjunction(parts);
  }

  #systemTime({ systemTime: time }: Scan): string | undefined {
    if (!time || time.form === 'all') return time && 'ALL';
    if (time.form === 'as of') return `AS OF ${this.#text(time.instant)}`;
    const [from, to] = [this.#text(time.from), this.#text(time.to)];
    if (time.form === 'contained in') return `CONTAINED IN (${from}, ${to})`;
    return time.form === 'between' ? `BETWEEN ${from} AND ${to}` : `FROM ${from} TO ${to}`;
  }
}

/** A computed column is shown as its expression only while that is small. */
const MAX_SPELLED_OUT = 20;
const MAX_SPELLED_LENGTH = 200;

const PLAIN_NAMES: Partial<Record<Plan['kind'], string>> = {
  number: 'Number Rows',
  window: 'WindowAgg',
  recursion: 'Recursive Union',
  lookup: 'Hash Lookup',
  lock: 'LockRows',
};

const ALGORITHM_PREFIXES = { hash: '', merge: 'Merge ', 'time partitions': 'Time-Partitioned ' };

function joinHeading({ type, lateral, keys, periods, algorithm }: Join): Heading {
  const plain = algorithm === 'merge' ? 'Merge' : lateral || keys.length === 0 ? 'Nested Loop' : 'Hash';
  const method = periods ? `Sequenced ${ALGORITHM_PREFIXES[algorithm ?? 'hash']}`.trim() : plain;
  const node = method === 'Nested Loop' ? method : `${method} Join`;
  const title = type === 'inner' ? node : `${method} ${capitalized(type)} Join`;
  return { title, identity: { 'Node Type': node, 'Join Type': capitalized(type) } };
}

function conjunction(parts: readonly string[]): string | undefined {
  const text = parts.map((part) => `(${part})`).join(' AND ');
  return parts.length > 1 ? `(${text})` : text || undefined;
}

function subqueriesOf(plan: Plan): Subquery[] {
  const within = (expr: Expr): Subquery[] => [
    ...(expr.kind === 'subquery' ? [expr] : []),
    ...operandsOf(expr).flatMap(within),
  ];
  return exprsOf(plan).flatMap(within);
}
