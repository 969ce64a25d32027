import type { Sequence } from '../../storage/schema/objects.ts';
import type { Session, TransactionState } from '../session.ts';

/** Sequence states ignore rollback, so the ones that a transaction leaves unused are deleted when it ends. */
export class SequenceStates implements TransactionState {
  readonly #tracked: Sequence[] = [];

  constructor(private readonly session: Session) {}

  /** Call with a definition whose state was just made, or is being given up. */
  track(sequence: Sequence): void {
    this.#tracked.push(sequence);
  }

  afterEnd(): void {
    const { store } = this.session;
    for (const { oid, state } of this.#tracked) {
      const survivor = store.catalog.find(oid);
      if (survivor?.kind !== 'sequence' || survivor.state !== state) store.setSequenceState(state, undefined);
    }
  }
}
