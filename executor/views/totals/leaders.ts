/**
 * The leaders of a group are its few least, or greatest, distinct values, best first, each followed by how many rows
 * have it. They account for every row that is as good as the last of them, so a lost extreme has a known successor.
 */
import type { Accumulator, AggregateSignature } from '../../../common/signature.ts';
import { baseTypeOf, NUMERIC, RECORD } from '../../../common/types/index.ts';
import { keyOf } from '../../../common/types/keys.ts';
import type { SqlType } from '../../../common/types/type.ts';
import { compareKeys, type Key, type Row, type Value } from '../../../common/values.ts';
import { isSyntax } from '../../../planner/optimizer/predicates.ts';
import type { ColumnFactory } from '../../../planner/plan/build.ts';
import type { AggregateCall } from '../../../planner/plan/expr.ts';

const MOST_LEADERS = 8;
/** In these, equal values look the same, so any one may stand for the others. */
const PLAIN_TYPES = /^(int[248]|float[48]|text|varchar|date|time|timestamp|timestamptz)$/;

export interface LeadersSignature extends AggregateSignature {
  /** Undefined if none is left that is known to lead. */
  adjust(old: Value, lost: Value, gained: Value): Value | undefined;
}

/** For a `min` or `max` whose type allows it. */
export function leadersCall(call: AggregateCall, columns: ColumnFactory): AggregateCall | undefined {
  const sign = isSyntax(call.signature, 'max') ? 1 : isSyntax(call.signature, 'min') ? -1 : 0;
  if (sign === 0) return undefined;
  const [{ type, typmod }] = call.args;
  if (!PLAIN_TYPES.test(baseTypeOf(type).name) && !(type.oid === NUMERIC.oid && typmod !== undefined))
    return undefined;
  const signature: LeadersSignature = {
    kind: 'aggregate',
    name: 'leaders',
    parameters: [type],
    returns: RECORD,
    strict: true,
    volatility: 'immutable',
    instantiate: () => () => new Leaders(type, sign),
    adjust: (old, lost, gained) =>
      new Leaders(type, sign).adjusted(old as Row | null, lost as Row | null, gained as Row | null),
  };
  return { ...call, signature, distinct: false, output: columns.create('leaders', RECORD) };
}

export function isLeaders(signature: AggregateSignature): signature is LeadersSignature {
  return 'adjust' in signature;
}

class Leaders implements Accumulator {
  readonly #entries: { key: Key; value: Value; count: number }[] = [];

  constructor(
    private readonly type: SqlType,
    private readonly sign: number,
  ) {}

  add(values: Row): void {
    this.#count(values[0], 1, this.#entries.length < MOST_LEADERS);
  }

  result(): Value {
    const held = this.#entries.filter(({ count }) => count > 0);
    return held.length === 0 ? null : held.flatMap(({ value, count }) => [value, count]);
  }

  adjusted(old: Row | null, lost: Row | null, gained: Row | null): Value | undefined {
    if (old === null) return gained;
    for (const [leaders, weight] of [
      [old, 1],
      [gained, 1],
      [lost, -1],
    ] as const) {
      for (let at = 0; leaders && at < leaders.length; at += 2)
        this.#count(leaders[at], weight * (leaders[at + 1] as number), leaders === old);
    }
    return this.result() ?? undefined;
  }

  /** A value behind all the others is taken only if it `mayTrail`: no better one can have been passed over. */
  #count(value: Value, count: number, mayTrail: boolean): void {
    const entries = this.#entries;
    const key = keyOf(this.type, value) as Key;
    let place = entries.length;
    for (; place > 0; place--) {
      const order = compareKeys(key, entries[place - 1].key) * this.sign;
      if (order === 0) return void (entries[place - 1].count += count);
      if (order < 0) break;
    }
    if (place === entries.length && !mayTrail) return;
    entries.splice(place, 0, { key, value, count });
    if (entries.length > MOST_LEADERS) entries.pop();
  }
}
