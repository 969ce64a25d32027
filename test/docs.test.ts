/** Runs the examples in the README and docs. test/scripts/README.md gives the convention. */
import { readdirSync, readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { DEMO_COMMITS } from '../server/demo/data.ts';
import { codeOf, interpolate, isComplete } from './support/scripts/format.ts';
import { withDatabase } from './support/scripts/runner.ts';
import { type ChildServer, startServer } from './support/server.ts';
import { WireClient } from './support/wire-client.ts';

const EXAMPLE = /(<!-- not run -->\s*)?^```sql\n([^]*?)^```\n(?:\s*^```text\n([^]*?)^```$)?/gm;
const GSET = /\\gset\s*$/;

const pages = ['.', 'docs']
  .flatMap((folder) => readdirSync(folder).map((name) => `${folder}/${name}`))
  .filter((path) => path.endsWith('.md') && examplesIn(readFileSync(path, 'utf8')).length > 0);

let server: ChildServer;

beforeAll(async () => {
  server = await startServer();
});

afterAll(() => server.stop());

function examplesIn(page: string) {
  return [...page.matchAll(EXAMPLE)]
    .filter(([, skipped]) => !skipped)
    .map(([, , sql, output]) => ({ sql, output: output as string | undefined }));
}

function statementsIn(block: string): string[] {
  const statements = [''];
  for (const line of block.split('\n')) {
    const text = (statements[statements.length - 1] += `${line}\n`);
    if (isComplete(text) || GSET.test(text)) statements.push('');
  }
  return statements.filter((text) => codeOf(text).trim() !== '');
}

/** psql's output without its padding, rules and row counts. */
function essence(output: string): string[] {
  return output
    .split('\n')
    .map((line) =>
      line
        .replace(/\s*\|\s*/g, ' | ')
        .replace(/\s+/g, ' ')
        .trim(),
    )
    .filter((line) => !/^([-+]*|\(\d+ rows?\))$/.test(line));
}

function matches(lines: string[], shown: string[]): boolean {
  const escape = (text: string) => text.replace(/[^\w\s]/g, (character) => `\\${character}`);
  const patterns = shown.map((line) =>
    line === '...' ? '(?:.*\n)*' : `${line.split('...').map(escape).join('.*')}\n`,
  );
  return new RegExp(`^${patterns.join('')}$`).test(lines.map((line) => `${line}\n`).join(''));
}

async function printed(
  client: WireClient,
  block: string,
  variables: Map<string, string | null>,
): Promise<string[]> {
  const lines: string[] = [];
  for (const statement of statementsIn(block)) {
    const { columns, rows, error } = await client.run(interpolate(statement.replace(GSET, ''), variables));
    if (error) lines.push(`ERROR: ${error.message}`);
    else if (GSET.test(statement)) columns?.forEach(({ name }, at) => variables.set(name, rows[0][at]));
    else lines.push(...[columns?.map(({ name }) => name) ?? [], ...rows].map((row) => row.join(' | ')));
  }
  return essence(lines.join('\n'));
}

test.each(pages)('%s', (path) =>
  withDatabase(server, async (database) => {
    const page = readFileSync(path, 'utf8');
    const client = await WireClient.login(server, { database });
    if (!page.includes('<!-- empty database -->')) for (const sql of DEMO_COMMITS) await client.rows(sql);
    const variables = new Map<string, string | null>();
    for (const { sql, output } of examplesIn(page)) {
      const lines = await printed(client, sql, variables);
      if (output === undefined)
        expect
          .soft(
            lines.filter((line) => line.startsWith('ERROR:')),
            sql,
          )
          .toEqual([]);
      else if (!matches(lines, essence(output))) expect.soft(lines, sql).toEqual(essence(output));
    }
    await client.end();
  }),
);
