/**
 * "Now" in hidden valid time is the commit's stamp, unknown until the commit. A row stores it as NULL. In a
 * Span it stands half a microsecond after the latest instant known to be past, so it compares as the stamp
 * will and equals no real instant.
 */
import type { Key } from '../../../common/values.ts';
import type { Stamp } from '../../../storage/store.ts';
import { ProvisionalNow } from '../../run.ts';
import type { Session, TransactionState } from '../../session.ts';
import type { Span } from './spans.ts';

export function nowAfter(past: Stamp): number {
  return past + 0.5;
}

export function isNow(bound: Key): boolean {
  return typeof bound === 'number' && Number.isFinite(bound) && !Number.isInteger(bound);
}

/** The transaction's present, once the statement has met rows committed up to `stamp`. */
export function presentAfter(session: Session, stamp: Stamp): Stamp {
  return session.transactionState(ProvisionalNow).atLeast(stamp + 1);
}

/** "Now", for comparing with the newest commits. The transaction's stamp is bound to come after them. */
export function latestNow(session: Session): number {
  const view = session.transaction.openLatestView();
  view.release();
  const past = Math.max(view.stamp, session.store.clock());
  session.transaction.requireStampAfter(past);
  return nowAfter(past);
}

/** The same span, under a later reading of "now". */
export function advance(span: Span, now: number): Span {
  return { from: isNow(span.from) ? now : span.from, to: isNow(span.to) ? now : span.to };
}

/**
 * A transaction that writes "now" took every later bound of the rows it touched to lie after its stamp. If the
 * commit came too late for that, periods would invert or overlap, so it fails instead.
 */
export class StampDeadline implements TransactionState {
  #wroteNow = false;
  #earliest = Infinity;

  constructor(private readonly session: Session) {}

  note(span: Span, now: number): void {
    for (const bound of [span.from, span.to]) {
      if (isNow(bound)) {
        this.#wroteNow = true;
        this.session.transaction.requireStampAfter(Math.floor(now));
      } else if (typeof bound === 'number' && bound > now) {
        this.#earliest = Math.min(this.#earliest, bound);
      }
    }
    if (this.#wroteNow && this.#earliest < Infinity)
      this.session.transaction.requireStampBefore(this.#earliest);
  }

  mark(): () => void {
    const [wroteNow, earliest] = [this.#wroteNow, this.#earliest];
    return () => {
      this.#wroteNow = wroteNow;
      this.#earliest = earliest;
    };
  }
}
