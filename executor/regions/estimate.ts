/** Tells the planner how many versions a search would find, by asking the index itself. */
import { SqlError } from '../../common/errors.ts';
import type { Value } from '../../common/values.ts';
import type { Expr } from '../../planner/plan/expr.ts';
import type { RegionAccess, Scan, SystemTime } from '../../planner/plan/plan.ts';
import type { SystemWindow, TreeId } from '../../storage/store.ts';
import type { Session } from '../session.ts';
import { NodeReader, readHeader, rowsIn } from './stored-nodes.ts';
import { estimateMatches } from './tree.ts';
import { rootsFor, windowOf } from './window.ts';

/** Reads committed nodes in a transaction of its own, so that planning is no part of a serializable history. */
export function estimateRegions(session: Session, { region, systemTime }: Scan): number | undefined {
  const { index, limits } = region as RegionAccess;
  const values = valuesOf(
    session,
    limits.map(({ value }) => value),
  );
  const system = systemTime && systemWindowOf(session, systemTime);
  if (!values || (systemTime && !system)) return undefined;
  const client = session.store.connect({ id: 0, pacer: session.pacer, lockTimeout: () => 0 });
  try {
    const view = client.begin('read committed').openView();
    const rows = rowsIn(view, index.regionTree as TreeId);
    const header = readHeader(rows);
    if (!header) return undefined;
    const window = windowOf(limits, values, system, view.stamp);
    return estimateMatches(new NodeReader(rows), rootsFor(header, system), window);
  } finally {
    client.close();
  }
}

function systemWindowOf(session: Session, time: SystemTime): SystemWindow | undefined {
  if (time.form === 'all') return { first: -Infinity, last: Infinity };
  const bounds = valuesOf(session, time.form === 'as of' ? [time.instant] : [time.from, time.to]);
  return bounds && { first: Number(bounds[0] ?? -Infinity), last: Number(bounds.at(-1) ?? Infinity) };
}

/** What they would be if the statement ran now. Undefined if one needs a parameter, a row or a routine. */
function valuesOf(session: Session, exprs: readonly Expr[]): Value[] | undefined {
  const values = exprs.map((expr) => valueOf(session, expr));
  return values.includes(undefined) ? undefined : (values as Value[]);
}

function valueOf(session: Session, expr: Expr): Value | undefined {
  if (expr.kind === 'constant') return expr.value;
  if (expr.kind === 'present') return session.store.clock();
  if (expr.kind === 'relabel' || (expr.kind === 'bound' && expr.operand.type.oid === expr.type.oid))
    return valueOf(session, expr.operand);
  if (expr.kind !== 'call') return undefined;
  const { signature, args, type } = expr;
  const values = valuesOf(session, args);
  if (signature.kind !== 'scalar' || signature.volatility === 'volatile' || !values) return undefined;
  if (signature.strict && values.includes(null)) return null;
  try {
    const site = { argumentTypes: args.map((arg) => arg.type), returnType: type, session };
    return signature.instantiate(site)(...values);
  } catch (error) {
    if (error instanceof SqlError && !error.code.startsWith('57')) return undefined;
    throw error;
  }
}
