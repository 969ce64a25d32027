/** The rules that forbid two rows together: unique keys, WITHOUT OVERLAPS and exclusion constraints. */
import { SqlError } from '../../../common/errors.ts';
import type { Task } from '../../../common/task.ts';
import type { Row } from '../../../common/values.ts';
import type { Constraint } from '../../../storage/schema/objects.ts';
import type { TreeKey } from '../../../storage/store.ts';
import type { Run } from '../../operator.ts';
import { rowIdOf } from '../table/layout.ts';
import { latestNow } from '../table/now.ts';
import { versionsOf } from '../table/readers.ts';
import { ALL_TIME, intersect, isEmpty } from '../table/spans.ts';
import type { Span } from '../table/spans.ts';
import type { TableIndex } from '../table/table-index.ts';

export interface Conflict {
  readonly rowId: number;
  /** The transaction to wait for before looking again. */
  readonly pendingIn: number | undefined;
}

export abstract class ConflictRule {
  readonly name: string;

  /** A unique index may have no constraint. */
  constructor(
    readonly index: TableIndex,
    readonly constraint: Constraint | undefined,
  ) {
    this.name = constraint?.name ?? index.definition.name;
  }

  /** Whether `find` may let other sessions run, so that its answer can be out of date. */
  abstract readonly waits: boolean;

  /** Another row that cannot be there with this one. A row that others have not committed counts too. */
  abstract find(run: Run, row: Row, entry: TreeKey | undefined): Task<Conflict | undefined>;

  /** Whether a violation is 23P01 and not 23505. */
  protected abstract readonly isExclusion: boolean;

  /** Like `find`, but waits for others until the answer is certain. */
  *findSettled(run: Run, row: Row, entry: TreeKey | undefined): Task<Conflict | undefined> {
    for (;;) {
      const conflict = yield* this.find(run, row, entry);
      if (conflict?.pendingIn === undefined) return conflict;
      yield* run.session.transaction.waitForTransaction(conflict.pendingIn);
    }
  }

  *violation(run: Run, row: Row, conflict: Conflict, during: 'write' | 'creation'): Task<SqlError> {
    const { index, name } = this;
    const key = yield* index.describe(run, row);
    const isAboutAllTime = during === 'creation' && index.hasHiddenPeriod && !index.definition.repeatsInPast;
    const hint = isAboutAllTime
      ? 'The key must hold at every valid time. NSEQ VT DELETE removes past rows too.'
      : undefined;
    const error = (code: string, message: string, detail: string): SqlError =>
      new SqlError(code, `${message} "${name}"`, {
        ...index.layout.errorFields,
        constraint: name,
        detail,
        hint,
      });
    if (!this.isExclusion) {
      return during === 'write'
        ? error('23505', 'duplicate key value violates unique constraint', `Key ${key} already exists.`)
        : error('23505', 'could not create unique index', `Key ${key} is duplicated.`);
    }
    const [version] = versionsOf(run.session.transaction, index.layout.table.tree, conflict.rowId);
    const other = yield* index.describe(run, version.row);
    return during === 'write'
      ? error(
          '23P01',
          'conflicting key value violates exclusion constraint',
          `Key ${key} conflicts with existing key ${other}.`,
        )
      : error('23P01', 'could not create exclusion constraint', `Key ${key} conflicts with key ${other}.`);
  }
}

export class UniqueRule extends ConflictRule {
  readonly waits = false;
  protected readonly isExclusion = this.index.period !== undefined && !this.index.hasHiddenPeriod;

  // eslint-disable-next-line require-yield
  *find(run: Run, row: Row, entry: TreeKey | undefined): Task<Conflict | undefined> {
    const { index } = this;
    const key = entry?.slice(0, index.elements.length);
    if (!key || (key.includes(null) && !index.definition.nullsNotDistinct)) return undefined;
    const now = index.hasHiddenPeriod ? latestNow(run.session) : 0;
    let scheduled: Conflict | undefined;
    for (const span of this.#spansOf(row, now)) {
      for (const match of index.matches(run.session.transaction, key, span, now)) {
        if (match.rowId === rowIdOf(row)) continue;
        // ON CONFLICT is after the key's present version, if it has one.
        if (!index.hasHiddenPeriod || Number(match.from) <= now || match.pendingIn !== undefined)
          return match;
        scheduled = match;
      }
    }
    return scheduled;
  }

  #spansOf(row: Row, now: number): Span[] {
    const { period, uniqueSince } = this.index;
    if (period?.partsOf) return period.partsOf(row);
    const span = period ? period.spanOf(row, now) : ALL_TIME;
    if (!span || uniqueSince === -Infinity) return span ? [span] : [];
    const bound = intersect(span, { from: Math.min(uniqueSince, now), to: Infinity });
    return isEmpty(bound) ? [] : [bound];
  }
}
