/**
 * Offers a materialized view in place of the part of a query that it covers. Both are seen as conditions and
 * expressions over a core, which must be the same; the query's conditions must imply the view's, and all that the
 * query reads must be computable from the view's columns.
 */
import { isDeepStrictEqual } from 'node:util';
import type { Signature } from '../../common/signature.ts';
import { keyOf } from '../../common/types/keys.ts';
import { compareKeys } from '../../common/values.ts';
import type { Catalog } from '../../storage/schema/catalog.ts';
import type { Table } from '../../storage/schema/objects.ts';
import type { PlanningEnvironment } from '../environment.ts';
import { asRestriction, hasSubquery, outputIds, type Ids } from '../optimizer/predicates.ts';
import {
  type ColumnFactory,
  conjunctsOf,
  filter,
  isVolatile,
  project,
  sameExpr,
  substitute,
} from '../plan/build.ts';
import { sameSignature } from '../plan/compare.ts';
import type { Column, ColumnId, Expr } from '../plan/expr.ts';
import type { Plan, Read } from '../plan/plan.ts';
import { exprsOf, mapInputs, mapOperands, outputsOf, referencesOf } from '../plan/walk.ts';
import { bindDefinition } from './definition.ts';

/** A plan as conditions on the rows of its core, and one expression over them for each of its columns. */
interface Peeled {
  readonly core: Plan;
  readonly conditions: readonly Expr[];
  readonly outputs: readonly Expr[];
}

interface Offer extends Peeled {
  readonly view: Table;
}

export function coverWithViews(plan: Plan, env: PlanningEnvironment, columns: ColumnFactory): Plan {
  const views = answeringViews(env.catalog);
  if (views.length === 0 || env.session.setting('temporal.rewrites') === 'off') return plan;
  const offers = offersOf(views, env);
  const cover = (node: Plan): Plan => {
    const peeled = node.kind === 'project' ? peel(node) : undefined;
    for (const offer of peeled ? offers : []) {
      const answer = answerFrom(offer, peeled!, outputsOf(node), env, columns);
      if (!answer) continue;
      const branches = [answer.plan, node].map((branch) => ({ plan: branch, columns: outputsOf(node) }));
      return {
        kind: 'append',
        branches,
        columns: outputsOf(node),
        covering: { view: offer.view, id: answer.id },
      };
    }
    return mapInputs(node, cover);
  };
  return offers.length > 0 ? cover(plan) : plan;
}

const knownViews = new WeakMap<Catalog, readonly Table[]>();
const knownOffers = new WeakMap<PlanningEnvironment, readonly Offer[]>();

function answeringViews(catalog: Catalog): readonly Table[] {
  let views = knownViews.get(catalog);
  views ??= [...catalog.all()]
    .filter((object) => object.kind === 'table')
    .filter((table) => table.materialized?.populated && table.options.answers_queries === 'true');
  knownViews.set(catalog, views);
  return views;
}

/** Only a table's own owner may decide where its readers' answers come from. */
function offersOf(views: readonly Table[], env: PlanningEnvironment): readonly Offer[] {
  let offers = knownOffers.get(env);
  offers ??= views.flatMap((view) => {
    if (env.catalog.get('schema', view.parent).parent !== env.database) return [];
    const { bound, tables, followsTables } = bindDefinition(view, env);
    return followsTables && tables.every(({ owner }) => owner === view.owner)
      ? [{ view, ...peel(bound) }]
      : [];
  });
  knownOffers.set(env, offers);
  return offers;
}

function peel(plan: Plan): Peeled {
  const isPlain = !exprsOf(plan).some((expr) => isVolatile(expr) || hasSubquery(expr));
  if (!isPlain || (plan.kind !== 'filter' && plan.kind !== 'project'))
    return { core: plan, conditions: [], outputs: outputsOf(plan) };
  const input = peel(plan.input);
  const meanings = new Map(outputsOf(plan.input).map(({ id }, i) => [id, input.outputs[i]]));
  const exprs = exprsOf(plan).map((expr) => substitute(expr, meanings));
  if (plan.kind === 'project') return { ...input, outputs: exprs };
  return { ...input, conditions: [...input.conditions, ...exprs.flatMap(conjunctsOf)] };
}

function answerFrom(
  offer: Offer,
  query: Peeled,
  outputs: readonly Column[],
  env: PlanningEnvironment,
  factory: ColumnFactory,
): { plan: Plan; id: number } | undefined {
  const renaming = new Map<ColumnId, Column>();
  if (!isSameShape(offer.core, query.core, renaming, new Map())) return undefined;
  const inQueryTerms = (expr: Expr): Expr => substitute(expr, renaming);
  const coreIds = outputIds(query.core);
  const required = offer.conditions.map(inQueryTerms);
  if (!required.every((each) => query.conditions.some((given) => implies(given, each, coreIds))))
    return undefined;
  const stored = offer.outputs.map(inQueryTerms);
  const columns = stored.map((expr, i) => factory.like(expr, offer.view.columns[i].name));
  const fromView = (expr: Expr): Expr =>
    columns[stored.findIndex((each) => sameExpr(each, expr))] ?? mapOperands(expr, fromView);
  const conditions = query.conditions
    .filter((given) => !required.some((each) => sameExpr(given, each)))
    .map(fromView);
  const exprs = query.outputs.map(fromView);
  if ([...conditions, ...exprs].some((expr) => [...referencesOf(expr).keys()].some((id) => coreIds.has(id))))
    return undefined;
  const read: Read = {
    kind: 'read',
    id: factory.nextId(),
    name: offer.view.name,
    columns,
    positions: columns.map((_, i) => i),
    expectedRows: env.treeInfo(offer.view.tree).estimatedRows,
  };
  return {
    id: read.id,
    plan: project(
      filter(read, conditions),
      outputs.map((output, i) => ({ output, expr: exprs[i] })),
    ),
  };
}

/** The same condition, or a tighter bound on the same thing: `x > 15` implies `x >= 10`. */
function implies(given: Expr, required: Expr, ids: Ids): boolean {
  if (sameExpr(given, required)) return true;
  const [tight, loose] = [asRestriction(given, ids), asRestriction(required, ids)];
  if (!tight || !loose || !sameExpr(tight.subject, loose.subject) || !/^[<>]=?$/.test(loose.symbol))
    return false;
  if (tight.symbol !== '=' && (tight.symbol === '<>' || tight.symbol[0] !== loose.symbol[0])) return false;
  const [a, b] = [tight.value, loose.value].map((value) =>
    value.kind === 'constant' ? keyOf(value.type, value.value) : null,
  );
  if (a === null || b === null) return false;
  const margin = compareKeys(a, b) * (loose.symbol[0] === '>' ? 1 : -1);
  return margin > 0 || (margin === 0 && (loose.symbol.endsWith('=') || !tight.symbol.endsWith('=')));
}

/** Whether two plans are equal but for the names and ids of their columns. Fills in how the ids correspond. */
function isSameShape(
  a: unknown,
  b: unknown,
  renaming: Map<ColumnId, Column>,
  reverse: Map<ColumnId, ColumnId>,
): boolean {
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return Object.is(a, b);
  const [left, right] = [a, b] as Record<string, unknown>[];
  if (left.kind === 'column' && right.kind === 'column') {
    const [own, other] = [a, b] as Column[];
    if (!renaming.has(own.id) && !reverse.has(other.id)) {
      renaming.set(own.id, other);
      reverse.set(other.id, own.id);
    }
    return reverse.get(other.id) === own.id && own.type.oid === other.type.oid;
  }
  return [...new Set([...Object.keys(left), ...Object.keys(right)])].every((field) => {
    const [x, y] = [left[field], right[field]];
    if (field === 'alias') return true;
    if (typeof x !== 'object' || typeof y !== 'object' || x === null || y === null) return Object.is(x, y);
    if (field === 'signature' || field === 'operator') return sameSignature(x as Signature, y as Signature);
    if (field === 'type' || field === 'table') return 'oid' in x && 'oid' in y && x.oid === y.oid;
    return left.kind === 'constant' ? isDeepStrictEqual(x, y) : isSameShape(x, y, renaming, reverse);
  });
}
