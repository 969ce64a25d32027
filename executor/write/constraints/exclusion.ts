import type { Task } from '../../../common/task.ts';
import type { Range, Row } from '../../../common/values.ts';
import { planOperator } from '../../../planner/stored.ts';
import type { Constraint } from '../../../storage/schema/objects.ts';
import type { ProbedRow, TreeKey } from '../../../storage/store.ts';
import type { Run } from '../../operator.ts';
import { RowExpression } from '../table/expressions.ts';
import type { Compilation } from '../table/expressions.ts';
import { rowIdOf } from '../table/layout.ts';
import { latestNow } from '../table/now.ts';
import { validTimeOf } from '../table/periods.ts';
import type { PeriodAccess } from '../table/periods.ts';
import { versionsOf } from '../table/readers.ts';
import { overlaps } from '../table/spans.ts';
import type { TableIndex } from '../table/table-index.ts';
import { ConflictRule } from './conflicts.ts';
import type { Conflict } from './conflicts.ts';

/** EXCLUDE: no two rows may satisfy all the operators. On hidden valid time, no two at one instant. */
export class ExclusionRule extends ConflictRule {
  readonly waits: boolean;
  protected readonly isExclusion = true;
  readonly #operators: readonly RowExpression[];
  /** How many leading elements are compared with `=`. */
  readonly #equalities: number;
  /** Equalities, then one `&&` of ranges: only a row's neighbours in the index can conflict with it. */
  readonly #neighboursSuffice: boolean;
  readonly #hiddenPeriod: PeriodAccess | undefined;

  constructor(
    { env, compiler }: Compilation,
    index: TableIndex,
    constraint: Constraint,
    symbols: readonly string[],
  ) {
    super(index, constraint);
    const { elements, layout } = index;
    this.#operators = elements.map(({ type }, position) => {
      const { expr, columns } = planOperator(env, symbols[position], type, type);
      return new RowExpression(compiler, expr, columns);
    });
    const parts = [...this.#operators, index.predicate, ...elements.map((element) => element.source)];
    this.waits = parts.some((part) => part instanceof RowExpression && part.waits);
    this.#equalities = [...symbols, ''].findIndex((symbol) => symbol !== '=');
    this.#hiddenPeriod = layout.hasHiddenPeriod ? validTimeOf(layout) : undefined;
    this.#neighboursSuffice =
      this.#equalities === symbols.length - 1 &&
      symbols.at(-1) === '&&' &&
      elements.at(-1)?.type.kind === 'range' &&
      !this.#hiddenPeriod;
  }

  *find(run: Run, row: Row, entry: TreeKey | undefined): Task<Conflict | undefined> {
    const values = yield* this.index.valuesOf(run, row);
    if (!values || values.includes(null)) return undefined;
    if (this.#neighboursSuffice && (values.at(-1) as Range).empty) return undefined;
    for (const other of this.#candidates(run, rowIdOf(row), entry)) {
      if (!this.#coexist(run, row, other) || !(yield* this.#excludes(run, values, other.row))) continue;
      return { rowId: rowIdOf(other.row), pendingIn: other.pendingIn };
    }
    return undefined;
  }

  #candidates({ session: { transaction } }: Run, rowId: number, entry: TreeKey | undefined): ProbedRow[] {
    const { tree, layout } = this.index;
    if (tree === undefined || !entry) {
      return [...transaction.probe(layout.table.tree, {})].filter((other) => rowIdOf(other.row) !== rowId);
    }
    const group = entry.slice(0, this.#equalities);
    const candidates: ProbedRow[] = [];
    for (const reverse of [true, false]) {
      const range = reverse ? { lower: group, upper: entry } : { lower: entry, upper: group };
      for (const { row, pendingIn } of transaction.probe(tree, range, reverse)) {
        const otherId = row[entry.length - 1] as number;
        if (otherId === rowId) continue;
        candidates.push(...versionsOf(transaction, layout.table.tree, otherId));
        if (this.#neighboursSuffice && pendingIn === undefined) break;
      }
    }
    return candidates;
  }

  #coexist(run: Run, row: Row, other: ProbedRow): boolean {
    if (!this.#hiddenPeriod) return true;
    const now = latestNow(run.session);
    const mine = this.#hiddenPeriod.spanOf(row, now);
    const theirs = this.#hiddenPeriod.spanOf(other.row, other.systemFrom ?? now);
    return !mine || !theirs || overlaps(mine, theirs);
  }

  *#excludes(run: Run, values: Row, other: Row): Task<boolean> {
    const others = yield* this.index.valuesOf(run, other);
    if (!others) return false;
    for (const [position, operator] of this.#operators.entries()) {
      if ((yield* operator.ofRow(run, [values[position], others[position]])) !== true) return false;
    }
    return true;
  }
}
