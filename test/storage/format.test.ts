/** Format 1 must stay readable. `format-1.json` holds every key and value of a store that `writeSample` once made. */
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { openStoreOn } from '../../storage/open.ts';
import type { Store } from '../../storage/store.ts';
import { begin, scanVersions, transact } from './helpers.ts';
import { MemoryDisk } from './memory-disk.ts';
import { SAMPLE_TREES, SAMPLE_WIDTH, writeSample } from './sample.ts';

function contentsOf(store: Store) {
  const transaction = begin(store);
  const view = transaction.openView();
  const trees = SAMPLE_TREES.map((tree) => {
    const { keyWidth, keepsHistory, createdAt, horizon, estimatedRows } = transaction.treeInfo(tree);
    const versions = scanVersions(view, tree, SAMPLE_WIDTH, { first: -Infinity, last: Infinity });
    const name = ({ row, systemFrom }: (typeof versions)[0]) => `${row[0]} ${systemFrom}`;
    return {
      keyWidth,
      keepsHistory,
      createdAt,
      horizon,
      estimatedRows,
      versions: new Map(versions.map((v) => [name(v), v])),
    };
  });
  transaction.rollback();
  return { trees, catalog: [...store.catalog.all()], sequence: store.sequenceState(1) };
}

test('a store of format 1 opens whole, folds, and takes new commits', async () => {
  const stored = new MemoryDisk();
  const sample = JSON.parse(readFileSync(new URL('format-1.json', import.meta.url), 'utf8'));
  for (const [key, value] of Object.entries<string>(sample))
    stored.values.set(key, Buffer.from(value, 'base64'));
  const expected = contentsOf(await openStoreOn((await writeSample()).open()));

  const store = await openStoreOn(stored.open());
  expect(contentsOf(store)).toEqual(expected);
  await store.vacuum();
  expect(contentsOf(store)).toEqual(expected);
  await transact(store, (t) => expect(t.allocateRowIds(SAMPLE_TREES[1], 1)).toBe(301));
  await store.close();
});
