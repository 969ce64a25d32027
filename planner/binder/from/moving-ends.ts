/** Reads a table in which some periods end at NOW. `temporal/moving-bounds.ts` has the geometry. */
import { TIMESTAMPTZ } from '../../../common/types/index.ts';
import { constant, ifElse, isNull } from '../../plan/build.ts';
import type { Expr } from '../../plan/expr.ts';
import type { Plan } from '../../plan/plan.ts';
import {
  firstReaching,
  fixedOnly,
  lastInstantBefore,
  offsetSpan,
  reachAt,
} from '../../temporal/moving-bounds.ts';
import { bound, compareInstants, type Span } from '../../temporal/periods.ts';
import { markPeriod } from '../nested-periods.ts';
import { type RangeVariable, required, type Scope } from '../scope.ts';
import type { Selection } from '../time.ts';
import { asStamp, effectiveMode, PRESENT, systemInstant } from './table-modes.ts';
import { readInTime, type TableScan } from './tables.ts';

/** Both skip NULLs, and so the terms that a fixed period lacks. */
const least = (...args: Expr[]): Expr => ({ kind: 'least', args, type: TIMESTAMPTZ });
const greatest = (...args: Expr[]): Expr => ({ kind: 'greatest', args, type: TIMESTAMPTZ });

export function readMovingEnds(
  scanned: TableScan,
  offset: Expr,
  scope: Scope,
): { plan: Plan; relation: RangeVariable } {
  const { relation } = scanned;
  const stored = required(relation.validTime);
  const system = relation.systemTime && effectiveMode('system', scope);
  if (system?.kind === 'sequenced') {
    const validTime = { ...stored, to: fixedOnly(stored.to, offset) };
    return { plan: readOverSystemTime(scanned, offset, scope), relation: { ...relation, validTime } };
  }
  // Among many versions, each shows its period as it last was.
  const instant =
    systemInstant(system, scope) ?? least(lastInstantBefore(required(relation.systemTime).to), PRESENT);
  const validTime = { ...stored, to: greatest(stored.from, least(stored.to, reachAt(instant, offset))) };
  const valid = effectiveMode('valid', scope);
  const seen = { ...relation, validTime };
  if (valid.kind === 'plain') return { plan: readInTime(scanned, scope), relation: seen };
  const showsAll = valid.kind === 'selected' && valid.selection.form === 'all';
  const hasBegun = compareInstants(scope.binding.env.library, validTime.from, '<', validTime.to);
  return {
    plan: readInTime({ ...scanned, relation: seen }, scope, showsAll ? [] : [hasBegun]),
    relation: seen,
  };
}

function readOverSystemTime(scanned: TableScan, offset: Expr, scope: Scope): Plan {
  const { relation } = scanned;
  const stored = required(relation.validTime);
  const valid = effectiveMode('valid', scope);
  if (valid.kind === 'sequenced') {
    if (scope.time.offset.kind === 'sequenced')
      return markPeriod(readInTime(scanned, scope), 'offset', offsetSpan(offset), scope);
    return readInTime(
      { ...scanned, relation: { ...relation, validTime: { ...stored, to: fixedOnly(stored.to, offset) } } },
      scope,
    );
  }
  if (valid.kind === 'plain' || valid.selection.form === 'all') return readInTime(scanned, scope);
  const { validTime, systemTime } = whileSelected(
    valid.selection,
    stored,
    required(relation.systemTime),
    offset,
    scope,
  );
  const isEverSelected = compareInstants(scope.binding.env.library, systemTime.from, '<', systemTime.to);
  return readInTime({ ...scanned, relation: { ...relation, validTime, systemTime } }, scope, [
    isEverSelected,
  ]);
}

/** The system time in which a FOR clause selects a row, and a fixed period that the clause then selects. */
function whileSelected(
  selection: Exclude<Selection, { form: 'all' }>,
  stored: Span,
  system: Span,
  offset: Expr,
  scope: Scope,
): { validTime: Span; systemTime: Span } {
  const first = asStamp(selection.form === 'as of' ? selection.instant : selection.from, scope);
  const from = greatest(system.from, firstReaching(greatest(stored.from, first), offset));
  if (selection.form !== 'contained in') return { validTime: stored, systemTime: { from, to: system.to } };
  // A moving period is contained until it outgrows the window.
  const end = bound('to', asStamp(selection.to, scope));
  const outgrows = compareInstants(scope.binding.env.library, end, '<', stored.to);
  const to = least(system.to, ifElse(outgrows, firstReaching(end, offset), constant(null, TIMESTAMPTZ)));
  return {
    validTime: { from: stored.from, to: ifElse(isNull(offset), stored.to, least(stored.to, end)) },
    systemTime: { from, to },
  };
}
