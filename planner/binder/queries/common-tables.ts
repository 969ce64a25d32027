/** WITH. */
import { SqlError, unsupported } from '../../../common/errors.ts';
import { nameParts } from '../../names/relations.ts';
import { project } from '../../plan/build.ts';
import { isVolatilePlan } from '../../plan/compare.ts';
import type { Plan, Read } from '../../plan/plan.ts';
import { mapSubplans } from '../../plan/substitute.ts';
import type { CommonTableExpr, WithClause } from '../../syntax/nodes.ts';
import {
  bindQuery,
  type BoundQuery,
  type CommonTable,
  nestedScope,
  nodeOf,
  type OutputColumn,
  type RecursionState,
  required,
  type Scope,
} from '../scope.ts';
import { PLAIN_TIME } from '../time.ts';
import { withSearchAndCycle } from './search-and-cycle.ts';

/** Binds a WITH clause around whatever `bindBody` binds in its scope. */
export function bindWith<Query extends { readonly plan: Plan }>(
  clause: WithClause | undefined,
  outer: Scope,
  bindBody: (scope: Scope) => Query,
): Query {
  if (!clause) return bindBody(outer);
  const commonTables = new Map(outer.commonTables);
  const scope = { ...outer, commonTables };
  const defined: Definition[] = [];
  const definitions: Definition[] = [];
  for (const node of (clause.ctes ?? []).map((cte) => nodeOf('CommonTableExpr', cte))) {
    const visible = clause.recursive ? scope : { ...outer, commonTables: new Map(commonTables) };
    const definition = new Definition(node, visible, clause.recursive ?? false, defined);
    if (definitions.some(({ name }) => name === definition.name)) {
      throw new SqlError('42712', `WITH query name "${definition.name}" specified more than once`, {
        location: node.location,
      });
    }
    definitions.push(definition);
    commonTables.set(definition.name, definition);
  }
  for (const definition of definitions) definition.bound();
  const body = bindBody(scope);
  return { ...body, plan: defined.reduceRight((plan, definition) => definition.around(plan), body.plan) };
}

class Definition implements CommonTable {
  readonly name: string;
  readonly #id: number;
  readonly #writes: boolean;
  #query: BoundQuery | undefined;
  #inProgress: RecursionState | undefined;
  #references = 0;

  /** `defined` collects the definitions in an order in which each follows those that it reads. */
  constructor(
    private readonly node: CommonTableExpr,
    private readonly scope: Scope,
    private readonly mayRecurse: boolean,
    private readonly defined: Definition[],
  ) {
    this.name = required(node.ctename);
    this.#id = scope.binding.columns.nextId();
    this.#writes = !('SelectStmt' in required(node.ctequery));
  }

  bound(): BoundQuery {
    if (!this.#query) {
      this.#query = this.#writes ? this.#bindWrite() : this.#bindQuery(this.scope);
      this.defined.push(this);
    }
    return this.#query;
  }

  read(scope: Scope): ReturnType<CommonTable['read']> {
    if (this.#inProgress) return { ...this.#readWorkingTable(this.#inProgress), isWorkingTable: true };
    const { columns } = this.bound();
    const { valid, system } = scope.time;
    if (this.#writes && columns.length === 0) {
      throw new SqlError('0A000', `WITH query "${this.name}" does not have a RETURNING clause`);
    }
    // Like a view, it passes the times at which it is read down to its tables.
    if (!this.#writes && (valid !== this.scope.time.valid || system !== this.scope.time.system)) {
      return this.#bindQuery({ ...this.scope, time: { ...this.scope.time, valid, system } });
    }
    this.#references++;
    return this.#reader(this.#id, columns);
  }

  /** Supplies the reads in `plan`: in place if there is just one and nothing could tell, as in PostgreSQL. */
  around(plan: Plan): Plan {
    const query = this.bound();
    if (this.#references === 0 && !this.#writes) return plan;
    const definition = { plan: query.plan, columns: query.columns.map(({ column }) => column) };
    const materialized = this.node.ctematerialized === 'CTEMaterializeAlways';
    if (this.#references > 1 || materialized || isVolatilePlan(query.plan)) {
      return {
        kind: 'with',
        id: this.#id,
        name: this.name,
        definition,
        input: plan,
        runToEnd: this.#writes,
        materialized,
      };
    }
    const inline = (node: Plan): Plan =>
      node.kind === 'read' && node.id === this.#id
        ? project(
            definition.plan,
            node.columns.map((output, i) => ({ output, expr: definition.columns[node.positions[i]] })),
          )
        : mapSubplans(node, inline);
    return inline(plan);
  }

  #bindQuery(scope: Scope): BoundQuery {
    const { name } = this;
    const recursion = this.mayRecurse
      ? { name, id: scope.binding.columns.nextId(), references: 0 }
      : undefined;
    this.#inProgress = recursion;
    const query = bindQuery(withSearchAndCycle(this.node, scope), scope, { recursion });
    this.#inProgress = undefined;
    return { ...query, columns: this.#renamed(query.columns) };
  }

  #bindWrite(): BoundQuery {
    const { scope, node } = this;
    if (scope.parent?.parent || scope.names.isStored) {
      const message = 'WITH clause containing a data-modifying statement must be at the top level';
      throw new SqlError('0A000', message, { location: node.location });
    }
    if (scope.time !== PLAIN_TIME) {
      throw unsupported('a data-modifying WITH query under a modifier', {
        hint: 'Put the modifier inside the WITH query.',
      });
    }
    this.#inProgress = this.mayRecurse ? { name: this.name, id: this.#id, references: 0 } : undefined;
    const { plan, columns } = scope.binding.binders.write(required(node.ctequery), nestedScope(scope));
    this.#inProgress = undefined;
    return { plan, columns: this.#renamed(columns) };
  }

  #readWorkingTable(recursion: RecursionState): BoundQuery {
    const refuse = (reason: string): SqlError =>
      new SqlError('42P19', `recursive reference to query "${this.name}" must not appear ${reason}`);
    if (!recursion.columns) throw refuse('outside the second branch of a UNION');
    if (recursion.references++ > 0) throw refuse('more than once');
    return this.#reader(recursion.id, this.#renamed(recursion.columns));
  }

  #reader(id: number, source: readonly OutputColumn[]): BoundQuery {
    const columns = source.map((output) => ({
      ...output,
      column: this.scope.binding.columns.like(output.column, output.name),
    }));
    const positions = columns.map((_, i) => i);
    const plan: Read = {
      kind: 'read',
      id,
      name: this.name,
      columns: columns.map(({ column }) => column),
      positions,
    };
    return { plan, columns };
  }

  #renamed(columns: readonly OutputColumn[]): OutputColumn[] {
    const names = nameParts(this.node.aliascolnames);
    if (names.length > columns.length) {
      const counts = `${columns.length} columns available but ${names.length} columns specified`;
      throw new SqlError('42P10', `WITH query "${this.name}" has ${counts}`, {
        location: this.node.location,
      });
    }
    return columns.map((column, i) => ({ ...column, name: names[i] ?? column.name }));
  }
}
