/** What a statement did that a foreign key must look into, grouped by key so that each is looked up once. */
import type { Task } from '../../../common/task.ts';
import { compositeKey } from '../../../common/types/keys.ts';
import type { Key, Row } from '../../../common/values.ts';
import type { TreeKey } from '../../../storage/store.ts';
import type { Run } from '../../operator.ts';
import { intersect, isEmpty, subtract } from '../table/spans.ts';
import type { Span } from '../table/spans.ts';
import type { ForeignKey } from './foreign-key.ts';

export interface Doubt<S extends Span> {
  readonly key: TreeKey;
  readonly spans: S[];
}

export class Doubts<S extends Span> {
  readonly #byKey = new Map<Key | null, Doubt<S>>();

  get size(): number {
    return this.#byKey.size;
  }

  add(key: TreeKey, span: S): void {
    const name = nameOf(key);
    const doubt = this.#byKey.get(name);
    if (!doubt) this.#byKey.set(name, { key, spans: [span] });
    else if (doubt.spans.at(-1) !== span) doubt.spans.push(span);
  }

  find(key: TreeKey): Doubt<S> | undefined {
    return this.#byKey.get(nameOf(key));
  }

  values(): IterableIterator<Doubt<S>> {
    return this.#byKey.values();
  }
}

function nameOf(key: TreeKey): Key | null {
  return key.length === 1 ? key[0] : compositeKey(key);
}

/** A span over which a parent row no longer offers its key. */
export interface Removal extends Span {
  readonly parent: Row;
  /** The row as updated, if it now has another key. */
  readonly rekeyed?: Row;
}

export class ReferenceChanges {
  /** The keys that new children refer to. */
  readonly claims = new Doubts<Span>();
  readonly deletions = new Doubts<Removal>();
  readonly updates = new Doubts<Removal>();

  constructor(readonly foreignKey: ForeignKey) {}

  /** With `since`, the child's time before that needs no parent. */
  *noteChild(run: Run, row: Row, now: number, since?: number): Task<void> {
    const { foreignKey } = this;
    foreignKey.checkNulls(row);
    const key = yield* foreignKey.childKey(run, row);
    if (!key) return;
    for (const span of foreignKey.childSpans(row, now)) {
      if (isEmpty(span)) throw foreignKey.missingParent(row, run.session);
      const claim = since === undefined ? span : intersect(span, { from: since, to: Infinity });
      if (!isEmpty(claim)) this.claims.add(key, claim);
    }
  }

  noteParent(parent: Row, after: Row | undefined, now: number): void {
    const { foreignKey } = this;
    const key = foreignKey.parentKey(parent);
    if (!key) return;
    const nextKey = after && foreignKey.parentKey(after);
    const keepsKey = nextKey?.every((part, position) => part === key[position]);
    const kept = after && keepsKey ? foreignKey.parentSpans(after, now) : [];
    const removals = after ? this.updates : this.deletions;
    for (const span of foreignKey.parentSpans(parent, now)) {
      for (const { from, to } of subtract(span, kept)) {
        removals.add(key, { from, to, parent, rekeyed: keepsKey ? undefined : after });
      }
    }
  }
}
