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
const ROUNDS = Number(process.env.ROUNDS ?? 1);
/** By type. Libraries differ in the last digit of a sine, and our float sums are exact. */
const TOLERANCES = new Map([
  [700, 1e-5],
  [701, 1e-11],
]);

/** Functions of the server's own state, those that PostgreSQL itself lacks, and those that need a row type. */
const NOT_COMPARABLE = [
  /^(pg_(?!size|typeof)|has_|to_reg|current_|uuid_|inet_(client|server)|txid_|digest|hmac)/,
  /^(.*_description|format_type|acl|calendar|jsonb_(delete|subscript)|jsonb?_(to|populate)_record)/,
];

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

type Answer = { error: string } | { types: number[]; rows: (string | null)[][] };

async function answerOf(
  result: Promise<{ rows: unknown[]; fields: { dataTypeID: number }[] }>,
): Promise<Answer> {
  try {
    const { rows, fields } = await result;
    return { types: fields.map(({ dataTypeID }) => dataTypeID), rows: rows as (string | null)[][] };
  } catch (error) {
    return { error: String((error as { code?: string }).code) };
  }
}

function agree(ours: Answer, theirs: Answer): boolean {
  if (JSON.stringify(ours) === JSON.stringify(theirs)) return true;
  if ('error' in ours) return false;
  const [[value] = []] = ours.rows;
  // A NULL argument may spare us evaluating another that fails.
  if ('error' in theirs) return value === null && theirs.error.startsWith('22');
  const [[wanted] = []] = theirs.rows;
  const tolerance = TOLERANCES.get(ours.types[0]);
  if (!tolerance || ours.types[0] !== theirs.types[0] || !value || !wanted) return false;
  return Math.abs(Number(value) / Number(wanted) - 1) < tolerance;
}

async function differences(queries: (pick: Pick) => (string | undefined)[]): Promise<string[]> {
  const pick = picker(SEED);
  const found: string[] = [];
  for (const text of new Set(Array.from({ length: ROUNDS }, () => queries(pick)).flat())) {
    if (text === undefined) continue;
    const ours = await answerOf(client.query({ text, rowMode: 'array' }));
    const theirs = await answerOf(oracle.query(text));
    if (!agree(ours, theirs))
      found.push(`${text} gave ${JSON.stringify(ours)}, not ${JSON.stringify(theirs)}`);
  }
  return found;
}

test('functions, operators and aggregates', async () => {
  const signatures = library
    .signatures()
    .filter(({ kind, schema, volatility }) => kind !== 'window' && !schema && volatility !== 'volatile')
    .filter(
      ({ name, parameters, volatility }) =>
        !NOT_COMPARABLE.some((pattern) => pattern.test(name)) &&
        (parameters.length > 0 || volatility === 'immutable'),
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
