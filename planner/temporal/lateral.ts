/** Sequences joins whose right side reads the left one. */
import { baseTypeOf, TEXT } from '../../common/types/index.ts';
import { aggregateCall, call, join } from '../plan/build.ts';
import type { AggregateCall, Column, Expr } from '../plan/expr.ts';
import { SOME_VALUE, STABLE_CAST_THROUGH_TEXT } from '../plan/intrinsics.ts';
import type { Join, Plan } from '../plan/plan.ts';
import { share } from '../plan/share.ts';
import { substituteOuter } from '../plan/substitute.ts';
import { correlation, decorrelate } from './decorrelate.ts';
import { joinSequenced } from './joins.ts';
import type { MaybeTimed, Sequencer } from './sequencer.ts';

export function sequenceLateral(node: Join, sequencer: Sequencer): MaybeTimed {
  if (node.left.kind === 'aggregate' && node.left.spansAllTime) {
    // An earlier pass's bindings. Given periods, they would cut each answer at every version that asks for it.
    const left = { ...node.left, input: sequencer.sequence(node.left.input).plan };
    const right = sequencer.sequence(node.right);
    return { ...right, plan: { ...node, left, right: right.plan } };
  }
  if (!sequencer.varies(node.right))
    return joinSequenced(node, sequencer.sequence(node.left), { plan: node.right }, sequencer);
  const ordinary = decorrelate(node, sequencer);
  return ordinary ? sequencer.sequence(ordinary) : joinPerBinding(node, sequencer);
}

/** Runs the right side once, over all time, for each distinct binding of the columns it reads, and joins by those. */
function joinPerBinding(node: Join, sequencer: Sequencer): MaybeTimed {
  const { columns: factory } = sequencer;
  const outer = correlation(node.left, node.right);
  const left = sequencer.sequence(node.left);
  const shared = share(left.plan, factory);
  const copy = shared.copy(outer);
  const keys = copy.columns.map((column) => factory.assign(identityOf(column)));
  const aggregates: AggregateCall[] = [];
  const values = copy.columns.map((column, i) => {
    if (keys[i].expr === column) return keys[i].output;
    const output = factory.like(column);
    aggregates.push(aggregateCall(SOME_VALUE, [column], output));
    return output;
  });
  const bindings: Plan = { kind: 'aggregate', input: copy, keys, aggregates, spansAllTime: true };
  const answer = sequencer.sequence(
    substituteOuter(node.right, new Map(outer.map(({ id }, i) => [id, values[i]]))),
  );
  const answers = { ...answer, plan: { ...join('inner', bindings, answer.plan), lateral: true } };
  const byBinding = outer.map((column, i) => ({
    left: identityOf(column),
    right: keys[i].output,
    nullsMatch: true,
  }));
  const joined = joinSequenced(
    { ...node, lateral: false, keys: byBinding },
    { ...left, plan: shared.original },
    answers,
    sequencer,
  );
  return { ...joined, plan: shared.within(joined.plan) };
}

const EQUAL_MEANS_IDENTICAL = new Set([
  'bool',
  'int2',
  'int4',
  'int8',
  'oid',
  'text',
  'varchar',
  'uuid',
  'date',
  'timestamp',
  'timestamptz',
]);

/** Equal values may differ, as 1.0 and 1.00 do, and some types have no equality. Their text tells them apart. */
function identityOf(column: Column): Expr {
  return EQUAL_MEANS_IDENTICAL.has(baseTypeOf(column.type).name)
    ? column
    : call(STABLE_CAST_THROUGH_TEXT, [column], TEXT);
}
