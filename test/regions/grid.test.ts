/** Random writes to rows that end at NOW, against a model that keeps every point. A tick is a microsecond. */
import { expect, onTestFinished, test } from 'vitest';
import { connect, outcomeOf } from '../support/client.ts';
import { startInProcess } from '../support/in-process.ts';
import { type Dice, dice, SCALE, SEED } from '../writes/random.ts';

const START = 1_000_000;
const COMMITS = 24;
const TICKS_PER_COMMIT = 3;
/** Stands for every later valid instant too. */
const LAST = COMMITS * TICKS_PER_COMMIT + 12;
const KEYS = [0, 1, 2, 3];
const instants = Array.from({ length: LAST + 1 }, (_, n) => n);

const stamp = (n: number) => `2000-01-01 00:00:01.${String(n).padStart(6, '0')}+00`;
const tick = (n: number) => (n > LAST ? 'NULL' : `'${stamp(n)}'::timestamptz`);
const ticksOf = (column: string, origin = tick(0)) =>
  `(extract(epoch FROM ${column} - ${origin}) * 1e6)::bigint`;

/** What a key has at a valid instant, once system time plus `offset` has reached that. */
type Cell = { value: number; offset: number } | undefined;
/** By key, then by valid instant. */
type State = Cell[][];

/** Changes the state as the statement should, or else returns the error that it should give. */
function randomWrite({ below, pick }: Dice, state: State, now: number, value: number) {
  const [key, from] = [pick(KEYS), below(LAST - 4)];
  const to = below(4) ? Math.min(LAST, from + 1 + below(25)) : LAST + 1;
  const cells = state[key];
  const change = (first: number, end: number, next: (cell: Cell) => Cell) =>
    cells.slice(first, end).forEach((cell, i) => (cells[first + i] = next(cell)));
  const insert = (prefix: string, first: number, end: number, offset: number) => {
    const error = cells.slice(first, end).some(Boolean) ? '23505' : undefined;
    if (!error) change(first, end, () => ({ value, offset }));
    return { text: `${prefix} INSERT INTO fact VALUES (${key}, ${value})`, error };
  };
  const window = `FROM ${tick(from)} TO ${tick(to)}`;
  const isSequenced = below(2) === 0;
  const [prefix, portion] = isSequenced
    ? [`SEQ VT ${window}`, '']
    : ['', `FOR PORTION OF VALID_TIME ${window}`];
  const present = cells[now];
  const offset = below(13) - 6;
  switch (below(cells.slice(from).some(Boolean) ? 8 : 3)) {
    case 0:
    case 1:
      return insert(`SEQ VT FROM ${tick(from)} TO NOW + interval '${offset} us'`, from, LAST + 1, offset);
    case 2:
      return below(3) ? insert(`SEQ VT ${window}`, from, to, Infinity) : insert('', now, LAST + 1, Infinity);
    case 3:
    case 4:
      change(from, to, (cell) => cell && { ...cell, value });
      return { text: `${prefix} UPDATE fact ${portion} SET value = ${value} WHERE key = ${key}` };
    case 5:
    case 6:
      change(from, to, () => undefined);
      return { text: `${prefix} DELETE FROM fact ${portion} WHERE key = ${key}` };
    default:
      if (present && present.offset >= 0) change(now, LAST + 1, () => undefined);
      return { text: `DELETE FROM fact WHERE key = ${key}` };
  }
}

test.each(Array.from({ length: SCALE }, (_, n) => SEED + n))(
  'every read agrees with the model (seed %i)',
  async (seed) => {
    let clock = 0;
    const server = await startInProcess({ store: { clock: () => clock } });
    onTestFinished(server.stop);
    const client = await connect(server);
    // The other rows make the index worth searching.
    await client.rows(`CREATE TABLE fact (key int PRIMARY KEY, value int) WITH VALIDTIME;
    SEQ VT FROM '1990-01-01' TO '1991-01-01' INSERT INTO fact SELECT generate_series(100, 7000);
    SEQ VT FROM '2200-01-01' TO NOW INSERT INTO fact VALUES (99);
    CREATE INDEX ON fact USING grtree (valid_time)`);
    const random = dice(seed);
    const state: State = KEYS.map(() => instants.map(() => undefined));
    const states: State[] = [];
    const script: string[] = [];
    for (let now = 0; now < COMMITS * TICKS_PER_COMMIT; now += TICKS_PER_COMMIT) {
      clock = START + now;
      const { text, error } = { error: undefined, ...randomWrite(random, state, now, now) };
      script.push(`${now}: ${text}`);
      expect((await outcomeOf(client, text)).error, script.join('\n')).toBe(error);
      states.push(...Array(TICKS_PER_COMMIT).fill(structuredClone(state)));
    }
    clock = START + states.length;

    const expected = (t: number, v: number) =>
      states[t].flatMap((cells, key) =>
        cells[v] && v <= t + cells[v].offset ? `${key}=${cells[v].value}` : [],
      );
    const FACTS = "SELECT key || '=' || value AS fact FROM fact";
    /** The facts of the rows whose bounds, given in pairs, hold the coordinates. */
    const holding = (rows: (string | null)[][], ...point: number[]) =>
      rows
        .filter((row) =>
          point.every(
            (x, i) => Number(row[2 * i + 1] ?? -Infinity) <= x && x < Number(row[2 * i + 2] ?? Infinity),
          ),
        )
        .map(([fact]) => fact)
        .sort();
    const [valid, system] = ['valid', 'system'].map(
      (name) => `${ticksOf(`${name}_from`)}, ${ticksOf(`${name}_to`)}`,
    );
    const offsets = `${ticksOf('valid_from_offset', "interval '0'")}, ${ticksOf('valid_to_offset', "interval '-1 us'")}`;
    const regions = await client.rows(
      `SELECT fact, ${valid}, ${system}, ${offsets} FROM (SEQ VT AND SEQ TT COALESCED ${FACTS} WHERE key < 9) r`,
    );
    const slice = `${FACTS} FOR SYSTEM_TIME AS OF $1 FOR VALID_TIME AS OF $2`;
    expect((await client.rows(`EXPLAIN ${slice}`, [stamp(0), stamp(0)])).join()).toContain('Index Scan');
    const wrong: string[] = [];
    const check = (read: string, found: unknown[], t: number, v: number) => {
      if (String(found) !== String(expected(t, v)))
        wrong.push(`${read} at (${t}, ${v}): ${found}, not ${expected(t, v)}`);
    };
    for (const t of states.keys()) {
      const periods = await client.rows(
        `SELECT fact, ${valid} FROM (SEQ VT ${FACTS} FOR SYSTEM_TIME AS OF $1 WHERE key < 9) r`,
        [stamp(t)],
      );
      for (const v of instants) check('SEQ VT', holding(periods, v), t, v);
      for (const v of instants) check('both', holding(regions, v, t, v - t), t, v);
      for (const v of [random.below(LAST), Math.max(0, t + random.below(15) - 7)]) {
        check('timeslice', holding(await client.rows(slice, [stamp(t), stamp(v)])), t, v);
      }
    }
    for (const v of instants.filter((n) => n % 3 === seed % 3)) {
      const periods = await client.rows(
        `SELECT fact, ${system} FROM (SEQ TT ${FACTS} FOR VALID_TIME AS OF $1) r`,
        [stamp(v)],
      );
      for (const t of states.keys()) check('SEQ TT', holding(periods, t), t, v);
    }
    expect(wrong.slice(0, 5), script.join('\n')).toEqual([]);
  },
);
