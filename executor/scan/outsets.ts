/** What EXPLAIN says about where an AS OF scan starts from. */
import { SqlError } from '../../common/errors.ts';
import { isWait, type Task } from '../../common/task.ts';
import type { Row } from '../../common/values.ts';
import type { Expr } from '../../planner/plan/expr.ts';
import type { Plan, Scan } from '../../planner/plan/plan.ts';
import { subplansOf } from '../../planner/plan/substitute.ts';
import { referencesOf, someExpr } from '../../planner/plan/walk.ts';
import type { OutsetKind, ScanCounters } from '../../storage/store.ts';
import { varies } from '../expressions/traits.ts';
import type { Compiler, Run } from '../operator.ts';
import type { Session } from '../session.ts';
import { standalone } from '../standalone.ts';
import { compileBlockFilters } from './block-filters.ts';
import { compileSystemTime } from './system-time.ts';
import { TableReader } from './table-reader.ts';

/** The outsets that the plan's AS OF scans would choose now, for those whose instant is known without running it. */
export function* foreseeOutsets(session: Session, plan: Plan, parameters: Row): Task<Map<Plan, string[]>> {
  const outsets = new Map<Plan, string[]>();
  for (const scan of knownTimeslices(plan)) {
    const { compiler, withRun } = standalone(session);
    try {
      outsets.set(
        scan,
        describeOutsets(yield* withRun((run) => countBlocks(scan, run, compiler), parameters)),
      );
    } catch (error) {
      // A bad instant fails the query, but not its EXPLAIN.
      if (!(error instanceof SqlError && error.code.startsWith('22'))) throw error;
    }
  }
  return outsets;
}

function knownTimeslices(plan: Plan): Scan[] {
  const isKnown =
    plan.kind === 'scan' &&
    plan.table.versioned &&
    !(plan.access ?? plan.region) &&
    plan.systemTime?.form === 'as of' &&
    isFixed(plan.systemTime.instant);
  return [...(isKnown ? [plan] : []), ...subplansOf(plan).flatMap(knownTimeslices)];
}

function isFixed(expr: Expr): boolean {
  return !varies(expr) && referencesOf(expr).size === 0 && !someExpr(expr, ({ kind }) => kind === 'subquery');
}

function* countBlocks(scan: Scan, run: Run, compiler: Compiler): Task<ScanCounters> {
  const counters = { currentBlocks: 0, archiveBlocks: 0, skippedBlocks: 0 };
  const { view, window } = (yield* compileSystemTime(scan.table, scan.systemTime!, compiler)(run))!;
  const sources = scan.columns.map(({ source }) => source);
  const reader = new TableReader(compiler, scan.table, sources);
  const blockFilters = compileBlockFilters(scan, reader, compiler)(run);
  const { pacer } = run.session;
  for (const item of view.scan(scan.table.tree, {
    slots: reader.slots,
    window,
    blockFilters,
    counters,
    plansOnly: true,
  })) {
    if (isWait(item)) yield item;
    else if (pacer.due()) yield* pacer.pause();
  }
  return counters;
}

/** Each kind of outset with its blocks and changes, the commonest first. */
export function describeOutsets(counters: ScanCounters): string[] {
  const unchanged = unchangedBlocks(counters);
  const kinds = Object.entries(counters.outsets ?? {})
    .sort(([, a], [, b]) => b.blocks - a.blocks)
    .map(([kind, { blocks, changes }]) => `${kind} (blocks=${blocks} changes=${changes})`);
  return unchanged > 0 || kinds.length === 0 ? [...kinds, `as stored (blocks=${unchanged})`] : kinds;
}

/** The blocks used as they are stored, worked out without the cache, and worked out from it. */
export function describeTimeslice(counters: ScanCounters): string {
  const undone = blocksFrom(counters, 'undo from current', 'scan');
  const cached = blocksFrom(counters, 'cached', 'redo from cached', 'undo from cached');
  return `unchanged=${unchangedBlocks(counters)} undone=${undone} cached=${cached}`;
}

function blocksFrom({ outsets }: ScanCounters, ...kinds: OutsetKind[]): number {
  return kinds.reduce((total, kind) => total + (outsets?.[kind]?.blocks ?? 0), 0);
}

function unchangedBlocks({ currentBlocks, archiveBlocks, outsets = {} }: ScanCounters): number {
  return Object.values(outsets).reduce((rest, { blocks }) => rest - blocks, currentBlocks + archiveBlocks);
}
