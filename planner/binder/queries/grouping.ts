/** Builds a query's aggregation, and rewrites the expressions above it to read its outputs. */
import { SqlError } from '../../../common/errors.ts';
import { INT4 } from '../../../common/types/index.ts';
import { aggregateCall, branchOf, constant, sameExpr, substitute } from '../../plan/build.ts';
import type { AggregateCall, Column, ColumnId, Expr } from '../../plan/expr.ts';
import { SOME_VALUE } from '../../plan/intrinsics.ts';
import type { Aggregate, Assignment, Branch, Plan } from '../../plan/plan.ts';
import { share } from '../../plan/share.ts';
import { substituteOuter } from '../../plan/substitute.ts';
import { mapOperands, outerReferencesOf, outputsOf } from '../../plan/walk.ts';
import type { Scope } from '../scope.ts';
import type { GroupBy } from './grouping-sets.ts';

export class Grouping {
  readonly #keys: Assignment[];
  /** Columns that a grouped primary key decides. */
  readonly #dependents: AggregateCall[] = [];
  readonly #inputIds: ReadonlySet<ColumnId>;

  constructor(
    private readonly input: Plan,
    private readonly groupBy: GroupBy,
    private readonly scope: Scope,
  ) {
    this.#keys = groupBy.keys.map((key) => scope.binding.columns.assign(key));
    this.#inputIds = new Set(outputsOf(input).map(({ id }) => id));
  }

  /** Fails with 42803 if the expression reads a column that is neither grouped nor aggregated. */
  rewrite(expr: Expr): Expr {
    const key = this.#keys.find((candidate) => sameExpr(candidate.expr, expr));
    if (key && (expr.kind !== 'constant' || this.groupBy.sets.length > 1)) return key.output;
    if (expr.kind === 'column') return this.#inputIds.has(expr.id) ? this.#dependent(expr) : expr;
    const rewritten = mapOperands(expr, (operand) => this.rewrite(operand));
    if (rewritten.kind !== 'subquery') return rewritten;
    const read = [...outerReferencesOf(rewritten.plan).values()].filter(({ id }) => this.#inputIds.has(id));
    const replacements = new Map(read.map((column) => [column.id, this.rewrite(column)]));
    return { ...rewritten, plan: substituteOuter(rewritten.plan, replacements) };
  }

  /** Call once every expression above has been rewritten. */
  build(): Plan {
    const calls = this.scope.level.aggregates.map((call) => ({
      ...call,
      direct: call.direct.map((arg) => this.rewrite(arg)),
    }));
    const whole: Aggregate = {
      kind: 'aggregate',
      input: this.input,
      keys: this.#keys,
      aggregates: [...calls, ...this.#dependents],
    };
    const { sets } = this.groupBy;
    const { groupings } = this.scope.level;
    if (sets.length === 1 && groupings.length === 0) return whole;
    const columns = [...outputsOf(whole), ...groupings.map(({ output }) => output)];
    const shared = share(this.input, this.scope.binding.columns);
    const branches = sets.map((set) => this.#branch({ ...whole, input: shared.original }, set));
    return shared.within({ kind: 'append', branches, columns });
  }

  #branch(whole: Aggregate, set: readonly number[]): Branch {
    const factory = this.scope.binding.columns;
    const keys = new Map(set.map((position) => [position, factory.assign(this.#keys[position].expr)]));
    const keyValues = this.#keys.map(
      ({ output }, position) => keys.get(position)?.output ?? constant(null, output.type),
    );
    const renaming = new Map(this.#keys.map(({ output }, position) => [output.id, keyValues[position]]));
    const aggregates = whole.aggregates.map((call) => {
      return {
        ...call,
        output: factory.like(call.output),
        direct: call.direct.map((arg) => substitute(arg, renaming)),
      };
    });
    const masks = this.scope.level.groupings.map(({ args, location }) =>
      constant(this.#mask(args, set, location), INT4),
    );
    const values = [...keyValues, ...aggregates.map(({ output }) => output), ...masks];
    return branchOf({ ...whole, keys: [...keys.values()], aggregates }, values, factory);
  }

  /** The value of GROUPING(args) in one set. */
  #mask(args: readonly Expr[], set: readonly number[], location: number | undefined): number {
    return args.reduce((mask, arg) => {
      const position = this.#keys.findIndex(({ expr }) => sameExpr(expr, arg));
      if (position >= 0) return mask * 2 + (set.includes(position) ? 0 : 1);
      const message = 'arguments to GROUPING must be grouping expressions of the associated query level';
      throw new SqlError('42803', message, { location });
    }, 0);
  }

  #dependent(column: Column): Column {
    const known = this.#dependents.find(({ args }) => args[0] === column);
    if (known) return known.output;
    const { relations, level, binding } = this.scope;
    const relation = relations.find(
      ({ fields, presence }) => presence === column || fields.some(({ expr }) => expr === column),
    );
    const isInEverySet = (part: Expr): boolean =>
      this.groupBy.sets.every((set) => set.some((position) => sameExpr(this.#keys[position].expr, part)));
    if (!relation?.key?.()?.every(isInEverySet)) {
      const field = relation?.fields.find(({ expr }) => expr === column);
      const name = [relation?.name, field?.name ?? '*'].filter(Boolean).join('.');
      const message = `column "${name}" must appear in the GROUP BY clause or be used in an aggregate function`;
      throw new SqlError('42803', message, level.mentions.get(column.id));
    }
    const output = binding.columns.like(column);
    this.#dependents.push(aggregateCall(SOME_VALUE, [column], output));
    return output;
  }
}
