/**
 * Generated expressions must give PostgreSQL's values, types and SQLSTATEs. SEED and ROUNDS in the
 * environment give other and longer runs.
 */
import { afterAll, beforeAll, expect, test } from 'vitest';
import { library } from '../../executor/functions/library.ts';
import { connect, type TestClient } from '../support/client.ts';
import { startOracle, type Oracle } from '../support/oracle.ts';
import { startServer, type ChildServer } from '../support/server.ts';
import { castQuery, inputQuery, picker, regexQuery, signatureQuery, type Pick } from './generator.ts';
import { SAMPLES } from './samples.ts';

const SEED = Number(process.env.SEED ?? 1);
const ROUNDS = Number(process.env.ROUNDS ?? 2);
const FLOAT_DIGITS = new Map([
  [700, 5],
  [701, 11],
]);

/** Functions of the server's own state, those that PostgreSQL itself lacks, and those that need a row type. */
const NOT_COMPARABLE =
  /^(pg_(?!size|typeof)|has_|to_reg|current_|uuid_|inet_(client|server)|txid_|digest|hmac|.*_description|format_type|acl|calendar|jsonb_(delete|subscript)|jsonb?_(to|populate)_record)/;

let server: ChildServer;
let client: TestClient;
let oracle: Oracle;

beforeAll(async () => {
  [server, oracle] = await Promise.all([startServer(), startOracle()]);
  client = await connect(server);
  await client.query("SET TIME ZONE 'UTC'");
});

afterAll(async () => {
  await client.end();
  await Promise.all([server.stop(), oracle.stop()]);
});

/** Floats are cut short: libraries differ in the last digit of a sine, and our sums are exact. */
async function answerOf(
  result: Promise<{ rows: unknown[]; fields: { dataTypeID: number }[] }>,
): Promise<string> {
  try {
    const { rows, fields } = await result;
    const types = fields.map(({ dataTypeID }) => dataTypeID);
    const shown = (value: string | null, column: number) =>
      value !== null && FLOAT_DIGITS.has(types[column])
        ? Number(value).toPrecision(FLOAT_DIGITS.get(types[column]))
        : value;
    return JSON.stringify([types, ...(rows as (string | null)[][]).map((row) => row.map(shown))]);
  } catch (error) {
    return `error ${(error as { code?: string }).code}`;
  }
}

async function differences(queries: (pick: Pick) => (string | undefined)[]): Promise<string[]> {
  const pick = picker(SEED);
  const found: string[] = [];
  for (const text of new Set(Array.from({ length: ROUNDS }, () => queries(pick)).flat())) {
    if (text === undefined) continue;
    const ours = await answerOf(client.query({ text, rowMode: 'array' }));
    const theirs = await answerOf(oracle.query(text));
    // A NULL argument may spare us evaluating another that fails.
    const isSpared = /^\[\[\d+\],\[null/.test(ours) && theirs.startsWith('error 22');
    if (ours !== theirs && !isSpared)
      found.push(`${text} gave ${ours.slice(0, 200)}, not ${theirs.slice(0, 200)}`);
  }
  return found;
}

test('functions, operators and aggregates', async () => {
  const signatures = library
    .signatures()
    .filter(({ kind, schema, volatility }) => kind !== 'window' && !schema && volatility !== 'volatile')
    .filter(
      ({ name, parameters, volatility }) =>
        !NOT_COMPARABLE.test(name) && (parameters.length > 0 || volatility === 'immutable'),
    );
  expect(await differences((pick) => signatures.map((each) => signatureQuery(each, pick)))).toEqual([]);
});

test('casts', async () => {
  expect(await differences((pick) => library.casts().map((each) => castQuery(each, pick)))).toEqual([]);
});

test('damaged input', async () => {
  const types = Object.keys(SAMPLES).flatMap((type) => Array(4).fill(type));
  expect(await differences((pick) => types.map((type) => inputQuery(type, pick)))).toEqual([]);
});

test('regular expressions', async () => {
  expect(await differences((pick) => Array.from({ length: 200 }, () => regexQuery(pick)))).toEqual([]);
});
