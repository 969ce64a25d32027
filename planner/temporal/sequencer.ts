/**
 * Sequencing rewrites a plain plan so that it answers at every instant of one dimension. The binder marks
 * where periods enter (`Project.holds`), and each operator above is replaced by its sequenced form. For two
 * dimensions it runs twice: the second pass meets sequenced operators, and gives each a dimension across its first.
 */
import type { Library, Signature } from '../../common/signature.ts';
import type { SqlType } from '../../common/types/type.ts';
import { type ColumnFactory, extend, filter } from '../plan/build.ts';
import type { ColumnId, Expr } from '../plan/expr.ts';
import type { PairedPeriods, Period, Plan, Sweep } from '../plan/plan.ts';
import { subplansOf } from '../plan/substitute.ts';
import { someExpr } from '../plan/walk.ts';
import type { Dimension } from '../syntax/nodes.ts';
import {
  always,
  assignPeriod,
  compareInstants,
  intersection,
  newPeriod,
  overlap,
  type Span,
} from './periods.ts';

/** Gives the share of a value, which is a total over `own`, that falls in `piece`. */
export type Scaling = (value: Expr, own: Span, piece: Span) => Expr;

/** A dimension of time, or the one that `moving-bounds.ts` adds. */
export type Axis = Dimension | 'offset';

export interface SequencingOptions {
  readonly dimension: Axis;
  /** Every period is brought to this type. */
  readonly type: SqlType;
  readonly window: Span | undefined;
  readonly scalings: ReadonlyMap<Signature, Scaling>;
  readonly library: Library;
  readonly columns: ColumnFactory;
  widen(instant: Expr): Expr;
}

/** A sequenced plan. It outputs the plain plan's columns, its period, and perhaps more. */
export interface Timed {
  readonly plan: Plan;
  readonly period: Period;
}

/** Without a period, its rows hold at all times. */
export type MaybeTimed = Timed | { readonly plan: Plan; readonly period?: undefined };

/** Where a shared plan keeps the periods of its rows, and of its columns' own rows. */
export interface SharedLayout {
  readonly period: number;
  readonly owners: ReadonlyMap<number, number>;
}

/** The state of one pass. */
export class Sequencer {
  /** The shared plans whose rows have periods, by id. */
  readonly timedShares = new Map<number, SharedLayout>();
  /** For scaling: the uncut period of the row that each column comes from. */
  readonly owners = new Map<ColumnId, Period>();

  constructor(
    readonly options: SequencingOptions,
    private readonly rewrite: (plan: Plan, sequencer: Sequencer) => MaybeTimed,
  ) {}

  get columns(): ColumnFactory {
    return this.options.columns;
  }

  sequence(plan: Plan): MaybeTimed {
    return this.varies(plan) ? this.rewrite(plan, this) : { plan };
  }

  /** Whether the plan's answer depends on the instant. */
  varies(plan: Plan): boolean {
    if (plan.kind === 'read') return this.timedShares.has(plan.id);
    if (plan.kind === 'aggregate' && plan.spansAllTime) return false;
    if (plan.kind === 'project' && plan.holds?.[this.options.dimension]) return true;
    return subplansOf(plan).some((subplan) => this.varies(subplan));
  }

  /** Whether the expression has a subquery whose answer depends on the instant. */
  hasVaryingSubquery(expr: Expr): boolean {
    return someExpr(expr, (part) => part.kind === 'subquery' && this.varies(part.plan));
  }

  /**
   * Whether this pass must go by `pieces.ts` around an operator's sweep. A sweep has room for two dimensions, and the
   * offset leaves the second to system time, which comes after it.
   */
  cutsAround(sweep: Sweep | PairedPeriods | undefined): boolean {
    return sweep !== undefined && (sweep.across !== undefined || this.options.dimension === 'offset');
  }

  newPeriod(): Period {
    return newPeriod(this.columns, this.options.type);
  }

  /** Gives rows that hold at all times the whole window as their period. */
  timed(input: MaybeTimed): Timed {
    if (input.period) return input;
    const { window, type } = this.options;
    return this.over(filter(input.plan, this.#windowIsOpen()), window ?? always(type));
  }

  /** Cuts rows down to the window. */
  clipped(input: Plan, span: Span): Timed {
    const { window, library } = this.options;
    if (!window) return this.over(input, span);
    return this.over(
      filter(input, [...this.#windowIsOpen(), ...overlap(library, span, window)]),
      intersection(span, window),
    );
  }

  over(input: Plan, span: Span): Timed {
    const { from, to } = span;
    if (from.kind === 'column' && to.kind === 'column') return { plan: input, period: { from, to } };
    const period = this.newPeriod();
    return { plan: extend(input, assignPeriod(period, span)), period };
  }

  #windowIsOpen(): Expr[] {
    const { window, library } = this.options;
    return window ? [compareInstants(library, window.from, '<', window.to)] : [];
  }
}
