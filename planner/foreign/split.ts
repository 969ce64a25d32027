/**
 * Decides by cost which parts of a plan a foreign server runs. Working up from each foreign table, an operator
 * goes there with its inputs if that is cheaper than fetching the inputs and running it here.
 */
import type { Library, ScalarSignature } from '../../common/signature.ts';
import { arrayType, baseTypeOf, BOOL } from '../../common/types/index.ts';
import type { SqlType } from '../../common/types/type.ts';
import type { Catalog } from '../../storage/schema/catalog.ts';
import type { Context } from '../optimizer/context.ts';
import { isInvariant, somePlan } from '../optimizer/properties.ts';
import { pushInto } from '../optimizer/rules/push-filters.ts';
import { filter, project } from '../plan/build.ts';
import type { ColumnId, Expr } from '../plan/expr.ts';
import type { Join, Plan, Remote, Scan } from '../plan/plan.ts';
import { share, type Shared } from '../plan/share.ts';
import { substitute, substituteOuter } from '../plan/substitute.ts';
import {
  columnsReadDirectly,
  exprsOf,
  mapInputs,
  outerReferencesOf,
  outputsOf,
  referencesOf,
} from '../plan/walk.ts';
import { remoteCost } from './costs.ts';
import { translate } from './translate.ts';

type Needed = ReadonlySet<ColumnId>;

/** A local input's keys are sent only if it is expected to have at most this many, and this share of the server's. */
const MAX_SHIPPED_ROWS = 20_000;
const MAX_SHIPPED_SHARE = 0.25;

export function isForeignScan(plan: Plan): plan is Scan {
  return plan.kind === 'scan' && plan.table.foreign !== undefined;
}

/** A scan as the executor runs it when the optimizer has not: every row is fetched, and filtered here. */
export function fetchWhole(scan: Scan, catalog: Catalog): Plan {
  const columns = outputsOf(scan);
  const translation = translate({ ...scan, filter: [] }, columns, catalog);
  if (!translation) throw new Error(`${scan.table.name} is not a foreign table`);
  return filter({ kind: 'remote', ...translation, columns }, scan.filter);
}

export function splitRemote(plan: Plan, context: Context): Plan {
  return new Splitter(context).best(plan, new Set(outputsOf(plan).map(({ id }) => id)));
}

function neededBelow(plan: Plan, needed: Needed): Needed {
  const read = [
    ...columnsReadDirectly(plan),
    ...exprsOf(plan).flatMap((expr) => [...referencesOf(expr).values()]),
  ];
  if (plan.kind === 'join' && plan.lateral) read.push(...outerReferencesOf(plan.right).values());
  if (plan.kind === 'modify') read.push(...outputsOf(plan.input));
  return new Set([...needed, ...read.map(({ id }) => id)]);
}

class Splitter {
  constructor(private readonly context: Context) {}

  /** The cheapest plan that gives at least the needed ones of a plan's columns. */
  best(plan: Plan, needed: Needed): Plan {
    if (!somePlan(plan, isForeignScan)) return plan;
    if (plan.kind === 'scan') return this.#scan(plan, needed);
    const below = neededBelow(plan, needed);
    const local = mapInputs(plan, (input) => this.best(input, below));
    const isJoin = plan.kind === 'join' && local.kind === 'join';
    const other = this.#remote(plan, needed) ?? (isJoin ? this.#shipping(plan, local, below) : undefined);
    return other && this.#cost(other) <= this.#cost(local) ? other : local;
  }

  #cost(plan: Plan): number {
    return this.context.estimator.estimate(plan).cost;
  }

  #remote(plan: Plan, needed: Needed): Remote | undefined {
    const { env, estimator } = this.context;
    const columns = outputsOf(plan).filter(({ id }) => needed.has(id));
    const translation = translate(plan, columns, env.catalog);
    if (!translation) return undefined;
    const { rows, cost: work } = estimator.estimate(plan);
    const cost = remoteCost(env.remoteCosts(translation.server), { work, rows, width: columns.length });
    return { kind: 'remote', ...translation, columns, estimate: { rows, work, cost } };
  }

  /** The server tests every condition that it can. */
  #scan(scan: Scan, needed: Needed): Plan {
    const stays = scan.filter.filter(
      (condition) => !translate({ ...scan, filter: [condition] }, [], this.context.env.catalog),
    );
    const sent = { ...scan, filter: scan.filter.filter((condition) => !stays.includes(condition)) };
    return filter(this.#remote(sent, neededBelow(filter(sent, stays), needed)) ?? sent, stays);
  }

  /** Sends the keys of a small input, so that the server returns only the rows of the other that can match. */
  #shipping(original: Join, split: Join, needed: Needed): Plan | undefined {
    const { estimator, columns, changing, env } = this.context;
    const [key] = original.keys;
    if (!key || key.nullsMatch || original.lateral || original.type === 'full') return undefined;
    const mayNarrowLeft = original.type === 'inner' || original.type === 'semi';
    const small =
      mayNarrowLeft && estimator.rows(split.right) < estimator.rows(split.left) ? 'right' : 'left';
    const large = small === 'left' ? 'right' : 'left';
    const distinctKeys = estimator.groups(original[large], [key[large]]);
    const isWorthIt =
      estimator.rows(split[small]) <= Math.min(MAX_SHIPPED_ROWS, distinctKeys * MAX_SHIPPED_SHARE);
    const equals = equalityOf(env.library, key[large].type, key[small].type);
    if (!isWorthIt || !equals || !isInvariant(split[small], changing) || outerReferencesOf(split).size > 0)
      return undefined;
    const array = columns.create('keys', arrayType(baseTypeOf(key[small].type)));
    const condition: Expr = {
      kind: 'quantified',
      quantifier: 'any',
      operator: equals,
      left: key[large],
      array,
      type: BOOL,
    };
    const narrowed = this.best(pushInto(original[large], [condition], this.context), needed);
    const shared = share(split[small], columns);
    const keys = new Map([[array.id, this.#arrayOf(key[small], shared, array.type)]]);
    return shared.within({ ...split, [small]: shared.original, [large]: substituteOuter(narrowed, keys) });
  }

  /** The values that an expression takes over a shared plan. */
  #arrayOf(expr: Expr, shared: Shared, type: SqlType): Expr {
    const read = [...referencesOf(expr).values()];
    const copy = shared.copy(read);
    const renamed = substitute(expr, new Map(read.map(({ id }, index) => [id, copy.columns[index]])));
    const value = this.context.columns.assign(renamed);
    return { kind: 'subquery', form: 'array', plan: project(copy, [value]), result: value.output, type };
  }
}

function equalityOf(library: Library, left: SqlType, right: SqlType): ScalarSignature | undefined {
  const wanted = [left, right].map((type) => baseTypeOf(type).oid).join();
  const equals = library
    .operators('=')
    .find(({ parameters }) => parameters.map(({ oid }) => oid).join() === wanted);
  return equals?.kind === 'scalar' ? equals : undefined;
}
