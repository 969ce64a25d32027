import type { Stream } from '../../common/vector.ts';
import type { Plan } from '../../planner/plan/plan.ts';
import type { Run } from '../operator.ts';
import { Memory, RunLocal } from '../run.ts';
import { freeReads } from './traits.ts';

/** Where a `read` of this id finds its rows. Every run of a CTE and every round of a recursion sets a new source. */
export function readSource(id: number): RunLocal<() => Stream> {
  return new RunLocal(id);
}

interface Entry<T> {
  readonly sources: readonly unknown[];
  readonly memory: Memory;
  value?: T;
}

/** Keeps something computed from a plan for the rest of a run, or until a CTE that the plan reads is run anew. */
export class PlanCache<T> {
  readonly #entry: RunLocal<Entry<T>>;
  readonly #sources: readonly RunLocal<() => Stream>[];

  /** Caches with the same `key` share their contents. */
  constructor(
    readonly plan: Plan,
    key?: object,
  ) {
    this.#entry = new RunLocal(key);
    this.#sources = freeReads(plan).map(readSource);
  }

  /** The present entry, whose `value` the caller sets if it is missing. */
  entry(run: Run): Entry<T> {
    const entry = this.#entry.get(run);
    if (entry && this.#sources.every((source, i) => source.get(run) === entry.sources[i])) return entry;
    entry?.memory.release();
    const sources = this.#sources.map((source) => source.get(run));
    return this.#entry.set(run, { sources, memory: new Memory(run, this.plan) });
  }
}
