import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { parseScript } from './support/scripts/format.ts';
import { MODES, runCase, scriptFiles } from './support/scripts/runner.ts';
import { type ChildServer, startServer } from './support/server.ts';

let server: ChildServer;

beforeAll(async () => {
  server = await startServer();
});

afterAll(() => server.stop());

describe.each(scriptFiles('test/scripts'))('%s', (file) => {
  for (const scriptCase of parseScript(readFileSync(file, 'utf8'))) {
    test.each(MODES)(`${scriptCase.title.replaceAll('%', '%%')} (%s)`, async (mode) => {
      expect((await runCase(server, scriptCase, mode)).join('\n\n')).toBe('');
    });
  }
});

test('no script met an internal error', () => {
  expect(server.output()).not.toContain('"bug"');
});
