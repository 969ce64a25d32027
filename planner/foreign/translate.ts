/** Writes a plan over the foreign tables of one server as a SELECT. */
import { unsupported } from '../../common/errors.ts';
import type { Catalog } from '../../storage/schema/catalog.ts';
import type { Oid, Table } from '../../storage/schema/objects.ts';
import { schemaName } from '../names/relations.ts';
import type { Column, ColumnId, Expr, SortKey } from '../plan/expr.ts';
import type { Aggregate, Assignment, Join, Plan, Scan } from '../plan/plan.ts';
import { ExpressionWriter, remoteType, Untranslatable, type Term, type Terms } from './expressions.ts';

export interface Translation {
  readonly server: Oid;
  readonly tables: readonly Table[];
  readonly sql: string;
  readonly parameters: readonly Expr[];
}

/** A SELECT in the making. `columns` are what it could select. */
interface Select {
  readonly columns: Terms;
  readonly from: string;
  readonly where: readonly string[];
  /** Set, even if empty, once rows are grouped. */
  readonly groupBy?: readonly string[];
  readonly orderBy?: readonly string[];
  readonly limit?: string;
}

/** Always quoted, since the server's keywords may not be ours. */
function quoted(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** The schema and the name that a foreign table has on its server. */
export function remoteNameOf(table: Table, catalog: Catalog): [schema: string, name: string] {
  const { schema_name = schemaName(catalog, table.parent), table_name = table.name } =
    table.foreign?.options ?? {};
  return [schema_name, table_name];
}

export function remoteRelationOf(table: Table, catalog: Catalog): string {
  return remoteNameOf(table, catalog).map(quoted).join('.');
}

/** Undefined if some of the plan must run here. */
export function translate(plan: Plan, outputs: readonly Column[], catalog: Catalog): Translation | undefined {
  const translator = new Translator(catalog);
  try {
    const select = translator.select(plan);
    const sql = textOf(
      select,
      outputs.map(({ id }) => select.columns.get(id)?.sql ?? 'NULL'),
    );
    const { tables, writer } = translator;
    const [server, ...others] = new Set(tables.map(({ foreign }) => foreign?.server));
    return server === undefined || others.length > 0
      ? undefined
      : { server, tables, sql, parameters: writer.parameters };
  } catch (error) {
    if (error instanceof Untranslatable) return undefined;
    throw error;
  }
}

function textOf(
  { from, where, groupBy = [], orderBy = [], limit = '' }: Select,
  list: readonly string[],
): string {
  const clause = (keyword: string, items: readonly string[], separator: string): string =>
    items.length > 0 ? ` ${keyword} ${items.join(separator)}` : '';
  const rest =
    clause('WHERE', where, ' AND ') + clause('GROUP BY', groupBy, ', ') + clause('ORDER BY', orderBy, ', ');
  return `SELECT ${list.join(', ') || 'NULL'} FROM ${from}${rest}${limit}`;
}

class Translator {
  readonly writer = new ExpressionWriter();
  readonly tables: Table[] = [];
  #aliases = 0;

  constructor(private readonly catalog: Catalog) {}

  select(plan: Plan): Select {
    switch (plan.kind) {
      case 'scan':
        return this.#filtered(this.#scan(plan), plan.filter);
      case 'filter':
        return this.#filtered(this.#open(plan.input), plan.conditions);
      case 'project':
        return this.#projected(this.select(plan.input), plan.assignments);
      case 'join':
        return this.#join(plan);
      case 'aggregate':
        return this.#aggregate(plan);
      case 'sort':
        return this.#sorted(this.select(plan.input), plan.order);
      case 'limit':
        return this.#limited(this.select(plan.input), plan);
      case 'top':
        if (plan.sweep || plan.withTies || plan.partition.length > 0) throw new Untranslatable();
        return this.#limited(this.#sorted(this.select(plan.input), plan.order), plan);
      default:
        throw new Untranslatable();
    }
  }

  /** Each column is cast to the type declared here, which costs nothing when it has that type already. */
  #scan({ table, columns, recheckId }: Scan): Select {
    const { foreign } = table;
    if (!foreign) throw new Untranslatable();
    if (recheckId !== undefined) throw unsupported(`locking rows of foreign table "${table.name}"`);
    this.tables.push(table);
    const alias = `r${++this.#aliases}`;
    const terms = columns.map(({ output, source }): [ColumnId, Term] => {
      const column = table.columns.find(({ number }) => number === source);
      // A row id only tells a row from the padding of an outer join.
      if (!column) return [output.id, { sql: source === 'row id' ? '1::int8' : 'NULL::timestamptz' }];
      return [
        output.id,
        { sql: `${alias}.${quoted(column.remoteName ?? column.name)}::${remoteType(output.type).name}` },
      ];
    });
    return { columns: new Map(terms), from: `${remoteRelationOf(table, this.catalog)} ${alias}`, where: [] };
  }

  /** The same rows as a derived table. */
  #nested(select: Select): Select {
    if (select.orderBy && !select.limit) return this.#nested({ ...select, orderBy: undefined });
    const alias = `r${++this.#aliases}`;
    const entries = [...select.columns];
    const list = entries.map(([id, { sql }]) => `${sql} AS c${id}`);
    const columns = new Map(entries.map(([id, term]) => [id, { ...term, sql: `${alias}.c${id}` }]));
    return { columns, from: `(${textOf(select, list)}) ${alias}`, where: [] };
  }

  /** A SELECT that can still take conditions. One whose order would be lost on the way stays here. */
  #open(plan: Plan): Select {
    const select = this.select(plan);
    if (!select.groupBy && !select.limit) return select;
    if (select.orderBy) throw new Untranslatable();
    return this.#nested(select);
  }

  #projected(input: Select, assignments: readonly Assignment[]): Select {
    const terms = assignments.map(
      ({ output, expr }) => [output.id, this.writer.term(expr, input.columns)] as const,
    );
    return { ...input, columns: new Map(terms) };
  }

  #conditions(conditions: readonly Expr[], columns: Terms): string[] {
    return conditions.map((condition) => this.writer.operand(condition, columns).sql);
  }

  #filtered(input: Select, conditions: readonly Expr[]): Select {
    return { ...input, where: [...input.where, ...this.#conditions(conditions, input.columns)] };
  }

  #sorted(input: Select, order: readonly SortKey[]): Select {
    const sortable = input.limit ? this.#nested(input) : input;
    return { ...sortable, orderBy: order.map((key) => this.writer.sortKey(key, sortable.columns)) };
  }

  #limited(input: Select, { count, offset }: { count?: Expr; offset?: Expr }): Select {
    if (input.limit) throw new Untranslatable();
    const clause = (keyword: string, amount: Expr | undefined): string =>
      amount ? ` ${keyword} ${this.writer.operand(amount, input.columns).sql}` : '';
    return { ...input, limit: clause('LIMIT', count) + clause('OFFSET', offset) };
  }

  #aggregate({ input, keys, aggregates, sweep }: Aggregate): Select {
    if (sweep) throw new Untranslatable();
    const { columns, from, where } = this.#open(input);
    const keyTerms = keys.map(({ output, expr }) => [output.id, this.writer.operand(expr, columns)] as const);
    const totals = aggregates.map((call) => [call.output.id, this.writer.aggregate(call, columns)] as const);
    const groupBy = keyTerms.map(([, { sql }]) => sql);
    const grouped = { columns: new Map([...keyTerms, ...totals]), from, where, groupBy };
    if (keys.length > 0) return grouped;
    // Without an aggregate in its list, an ungrouped SELECT would give a row for each row of its input.
    if (totals.length === 0) throw new Untranslatable();
    return this.#nested(grouped);
  }

  #join({ type, lateral, keys, conditions, periods, ...inputs }: Join): Select {
    if (lateral || type === 'full' || (periods && type !== 'inner')) throw new Untranslatable();
    const left = this.#open(inputs.left);
    const right = type === 'left' ? this.#nested(this.select(inputs.right)) : this.#open(inputs.right);
    const columns = new Map([...left.columns, ...right.columns]);
    const sqlOf = (expr: Expr): string => this.writer.operand(expr, columns).sql;
    const matching = [
      ...keys.map(
        (key) => `${sqlOf(key.left)} ${key.nullsMatch ? 'IS NOT DISTINCT FROM' : '='} ${sqlOf(key.right)}`,
      ),
      ...this.#conditions(conditions, columns),
    ];
    if (type === 'semi' || type === 'anti') {
      const exists = `EXISTS (${textOf({ ...right, orderBy: undefined, where: [...right.where, ...matching] }, [])})`;
      return { ...left, where: [...left.where, type === 'semi' ? exists : `NOT ${exists}`] };
    }
    if (periods) {
      const { left: a, right: b, output } = periods;
      matching.push(`${sqlOf(a.from)} < ${sqlOf(b.to)}`, `${sqlOf(b.from)} < ${sqlOf(a.to)}`);
      columns.set(
        output.from.id,
        this.writer.term({ kind: 'greatest', args: [a.from, b.from], type: a.from.type }, columns),
      );
      columns.set(
        output.to.id,
        this.writer.term({ kind: 'least', args: [a.to, b.to], type: a.to.type }, columns),
      );
    }
    const from = `(${left.from} ${type.toUpperCase()} JOIN ${right.from} ON ${matching.join(' AND ') || 'true'})`;
    return { columns, from, where: [...left.where, ...right.where] };
  }
}
