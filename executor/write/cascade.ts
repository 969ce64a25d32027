/** What a foreign key does to the children when their parent goes. */
import type { Task } from '../../common/task.ts';
import type { Row, Value } from '../../common/values.ts';
import { objectResource } from '../../storage/schema/objects.ts';
import type { ReferentialAction } from '../../storage/schema/objects.ts';
import type { Version } from '../../storage/store.ts';
import type { Doubts, Removal } from './constraints/doubts.ts';
import type { ColumnPair, ForeignKey } from './constraints/foreign-key.ts';
import { withSearch } from './constraints/references.ts';
import type { Dependent, ReferenceSearch } from './constraints/references.ts';
import type { WriteScope } from './scope.ts';
import { advance } from './table/now.ts';
import { intersect, isEmpty } from './table/spans.ts';
import type { Span } from './table/spans.ts';
import type { TriggerEvent } from './table/triggers.ts';
import { writeCatalog } from './target.ts';
import { TableWriter } from './writer.ts';
import type { Piece } from './writer.ts';

/** Answers `check` if children may still be left without a parent. */
export function* applyAction(
  scope: WriteScope,
  foreignKey: ForeignKey,
  removals: Doubts<Removal>,
  cause: 'delete' | 'update',
): Task<'settled' | 'check'> {
  const { rule, constraint } = foreignKey;
  const action = cause === 'delete' ? rule.onDelete : rule.onUpdate;
  if (action === 'no action') return 'check';
  const { session, run } = scope;
  yield* session.transaction.lock(
    objectResource(constraint.parent),
    action === 'restrict' ? 'row share' : 'row exclusive',
    'wait',
  );
  if (!session.transaction.catalog.find(constraint.oid)) return 'settled';
  const current = writeCatalog(session).foreignKey(constraint.oid);
  yield* withSearch(run, current, function* (search) {
    if (action !== 'restrict')
      return yield* new Cascade(scope, current, search, action, cause).apply(removals);
    const [dependent] = yield* search.dependents(removals, 'key share');
    if (dependent) throw current.stillReferenced(dependent.parts[0].cause.parent, session);
  });
  // A default may be the very key that went, and a parent that only shrank has no new key to pass on.
  const mayLeaveOrphans =
    action === 'set default' || (action === 'cascade' && cause === 'update' && rule.period);
  return mayLeaveOrphans ? 'check' : 'settled';
}

class Cascade {
  readonly #writer: TableWriter;
  readonly #event: TriggerEvent;
  /** The columns that change. */
  readonly #pairs: readonly ColumnPair[];

  constructor(
    private readonly scope: WriteScope,
    private readonly foreignKey: ForeignKey,
    private readonly search: ReferenceSearch,
    private readonly action: ReferentialAction,
    cause: 'delete' | 'update',
  ) {
    const named = cause === 'delete' ? foreignKey.rule.onDeleteColumns : undefined;
    this.#pairs = foreignKey.pairs.filter((pair) => !named || named.includes(pair.child.number));
    this.#writer = new TableWriter(scope, writeCatalog(scope.session).target(foreignKey.child.table.oid));
    this.#event = {
      command: action === 'cascade' ? cause : 'update',
      columns: this.#pairs.map((pair) => pair.child.number),
    };
  }

  *apply(removals: Doubts<Removal>): Task<void> {
    const event = this.#event;
    yield* this.#writer.announce(event);
    const mode = event.command === 'update' && !this.foreignKey.childPeriod ? 'no key update' : 'update';
    for (const dependent of yield* this.search.dependents(removals, mode)) {
      const pieces = yield* this.#piecesOf(dependent);
      if (pieces.length > 0) yield* this.#write(dependent.child, pieces);
    }
  }

  *#piecesOf({ child, key, parts }: Dependent<Removal>): Task<Piece[]> {
    const { foreignKey, search } = this;
    const pieces: Piece[] = [];
    for (const { span, cause } of parts) {
      let spans: Span[] = [span];
      if (this.#passesKeyOn) {
        const offered = cause.rekeyed ? foreignKey.parentSpans(cause.rekeyed, search.now) : [];
        spans = offered.map((each) => intersect(each, span)).filter((each) => !isEmpty(each));
      } else if (foreignKey.parent.table.validTime || foreignKey.parentIndex.period) {
        spans = yield* search.gaps(key, span, child.row);
      }
      for (const each of spans) pieces.push({ ...each, next: yield* this.#nextRow(child, cause.rekeyed) });
    }
    return pieces;
  }

  get #passesKeyOn(): boolean {
    return this.action === 'cascade' && this.#event.command === 'update';
  }

  *#nextRow(child: Version, parent: Row | undefined): Task<Value[] | undefined> {
    if (this.#event.command === 'delete') return undefined;
    const { run } = this.scope;
    const { target } = this.#writer;
    const row = target.layout.carryOver(child);
    for (const pair of this.#pairs) {
      const { slot } = pair.child;
      if (this.action === 'set default') {
        row[slot] = yield* target.defaultOf(pair.child).value(run);
        continue;
      }
      const value = this.#passesKeyOn ? (parent?.[pair.parent.slot] ?? null) : null;
      row[slot] = pair.toChild ? yield* pair.toChild.ofRow(run, [value]) : value;
    }
    return row;
  }

  *#write(child: Version, pieces: readonly Piece[]): Task<void> {
    const { rule, childPeriod, readsNow } = this.foreignKey;
    const { now } = this.search;
    const writer = this.#writer;
    if (!writer.isCurrent(child)) throw writer.changedByTrigger(this.#event);
    if (!childPeriod) {
      yield* writer.change(child, pieces[0].next, this.#event);
    } else if (rule.period) {
      const current = readsNow ? pieces.map((piece) => ({ ...piece, ...advance(piece, now) })) : pieces;
      yield* writer.changePortions(child, current, this.#event, now, childPeriod);
    } else {
      yield* writer.changePortions(
        child,
        [{ from: now, to: Infinity, next: pieces[0].next }],
        this.#event,
        now,
      );
    }
  }
}
