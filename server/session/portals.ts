import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import type { Portal } from './portal.ts';

/** A session's open portals and cursors, which share one set of names. The unnamed portal's is ''. */
export class Portals {
  /** Kept apart, because nearly every statement makes and closes one. */
  #unnamed: Portal | undefined;
  readonly #named = new Map<string, Portal>();
  /** WITH HOLD cursors whose transactions have committed. */
  readonly #held = new WeakSet<Portal>();

  get hasNamed(): boolean {
    return this.#named.size > 0;
  }

  named(): [string, Portal][] {
    return [...this.#named];
  }

  add(name: string, portal: Portal): void {
    if (name === '') {
      this.#unnamed?.close();
      this.#unnamed = portal;
    } else if (this.#named.has(name)) throw new SqlError('42P03', `cursor "${name}" already exists`);
    else this.#named.set(name, portal);
  }

  get(name: string, noun: 'cursor' | 'portal'): Portal {
    const portal = name === '' ? this.#unnamed : this.#named.get(name);
    if (!portal) throw new SqlError('34000', `${noun} "${name}" does not exist`);
    return portal;
  }

  close(name: string): void {
    (name === '' ? this.#unnamed : this.#named.get(name))?.close();
    if (name === '') this.#unnamed = undefined;
    else this.#named.delete(name);
  }

  closeWhere(test: (portal: Portal) => boolean): void {
    if (this.#unnamed && test(this.#unnamed)) this.close('');
    if (this.#named.size === 0) return;
    for (const [name, portal] of this.#named) if (test(portal)) this.close(name);
  }

  /** Reads the rest of every WITH HOLD cursor, while its transaction can still show it. */
  *readHoldable(): Task<void> {
    this.closeWhere((portal) => portal.isBroken);
    for (const portal of this.#named.values()) {
      if (portal.options.holdable) yield* portal.produce(Infinity);
    }
  }

  /** Call before storage ends the transaction, so that no view outlives it. */
  closeUnheld(committing: boolean): void {
    this.closeWhere((portal) => !(committing ? portal.options.holdable : this.#held.has(portal)));
  }

  afterCommit(): void {
    if (this.#named.size > 0) for (const portal of this.#named.values()) this.#held.add(portal);
  }
}
