import { isWait, Pacer, runTask } from '../../common/task.ts';
import { rowAt } from '../../common/vector.ts';
import { SYSTEM_FROM_SLOT, SYSTEM_TO_SLOT } from '../../storage/store.ts';
import type { Isolation, Store, SystemWindow, Transaction, Version, View } from '../../storage/store.ts';

export const LABEL = { database: 1, user: 'tester', application: '', note: null };

let nextClient = 1;

export function connect(store: Store, lockTimeout = 0) {
  return store.connect({ id: nextClient++, pacer: new Pacer(), lockTimeout: () => lockTimeout });
}

export function begin(store: Store, isolation: Isolation = 'read committed') {
  return connect(store).begin(isolation, LABEL.database);
}

/** Makes the database of `LABEL`, ordered by timestamp ranges. */
export function useRanges(store: Store) {
  const settings = { 'temporal.timestamping': 'ranges' };
  return transact(store, (t) =>
    t.putObject({ kind: 'database', oid: LABEL.database, name: 'd', parent: 0, owner: 0, settings }),
  );
}

export function commit(transaction: Transaction) {
  return runTask(transaction.commit(LABEL));
}

export async function transact(store: Store, work: (transaction: Transaction) => unknown) {
  const transaction = begin(store);
  await work(transaction);
  return (await commit(transaction))!;
}

export async function createTree(store: Store, keyWidth = 1) {
  const transaction = begin(store);
  const tree = transaction.createTree({ keyWidth, keepsHistory: true, temporary: false });
  await commit(transaction);
  return tree;
}

/** A timeslice that need not say when its versions ended is made another way. */
export function scanVersions(
  view: View,
  tree: number,
  width: number,
  window?: SystemWindow,
  withEnds = true,
): Version[] {
  const slots = [
    SYSTEM_FROM_SLOT,
    withEnds ? SYSTEM_TO_SLOT : width,
    ...Array.from({ length: width }, (_, slot) => slot),
  ];
  const versions: Version[] = [];
  for (const batch of view.scan(tree, { slots, window })) {
    if (isWait(batch)) throw new Error('a read waited');
    for (let index = 0; index < batch.length; index++) {
      const [systemFrom, systemTo, ...row] = rowAt(batch, index);
      versions.push({ row, systemFrom, systemTo } as Version);
    }
  }
  return versions;
}

/** A seeded generator (xorshift) of integers below a bound. */
export function seeded(seed: number) {
  let state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  return (bound: number) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) % bound;
  };
}

/** EVERWHEN_SOAK=n runs the randomized tests n times as long. */
export const SOAK = Number(process.env.EVERWHEN_SOAK ?? 1);
