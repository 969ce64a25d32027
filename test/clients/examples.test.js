import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { createDatabase, keepsHistory, run } from './support.js';

/** Through standard input, so that the example's imports come from this folder's packages. */
async function runExample(name) {
  const input = readFileSync(new URL(`../../examples/${name}.js`, import.meta.url));
  return run(process.execPath, ['--input-type=module'], {
    input,
    env: { DATABASE_URL: await createDatabase('example') },
  });
}

test('the Sequelize example', { skip: !keepsHistory }, async () => {
  assert.equal(await runExample('sequelize'), 'balance now: 40, before: 100\n');
});

test('the Drizzle example', { skip: !keepsHistory }, async () => {
  assert.deepEqual((await runExample('drizzle')).match(/^\d+/gm), ['0', '3', '2', '1']);
});
