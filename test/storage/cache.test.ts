import { expect, test } from 'vitest';
import { BlockCache } from '../../storage/blocks/cache.ts';

const [BLOCK_BYTES, CACHED_BLOCKS] = [1000, 160];

/** Blocks that load themselves when read, and count that. */
function table(cache, length) {
  const blocks = Array.from({ length }, (_, number) => ({
    number,
    kind: 'block',
    used: false,
    loaded: false,
    unload() {
      this.loaded = false;
    },
  }));
  const read = (block) => {
    block.used = true;
    if (block.loaded) return 0;
    block.loaded = true;
    cache.charge(block, BLOCK_BYTES);
    return 1;
  };
  return {
    loadsOfScan: () => blocks.reduce((loads, block) => loads + read(block), 0),
    held: () => blocks.filter((block) => block.loaded).length,
  };
}

test('a scan larger than the cache leaves alone what was in it', () => {
  const cache = new BlockCache(BLOCK_BYTES * CACHED_BLOCKS);
  const [small, huge] = [table(cache, 100), table(cache, 5 * CACHED_BLOCKS)];
  small.loadsOfScan();
  huge.loadsOfScan();
  huge.loadsOfScan();
  expect(small.loadsOfScan()).toBe(0);
  expect(small.held() + huge.held()).toBeLessThanOrEqual(CACHED_BLOCKS);
});

test('a table that fits takes over a full cache', () => {
  const cache = new BlockCache(BLOCK_BYTES * CACHED_BLOCKS);
  const [stale, fresh] = [table(cache, 5 * CACHED_BLOCKS), table(cache, 100)];
  stale.loadsOfScan();
  for (let scan = 0; scan < 3; scan++) fresh.loadsOfScan();
  expect(fresh.loadsOfScan()).toBe(0);
  expect(stale.held() + fresh.held()).toBeLessThanOrEqual(CACHED_BLOCKS);
});
