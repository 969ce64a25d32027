// Shapes that the history of one key can have, for the tests that bound rows and for the benchmark.
// Each is a table (k, v, since, until). Commit i, of `size`, runs one statement on each.

interface Shape {
  /** Without a key, its rows overlap each other. */
  hasKey: boolean;
  /** The rows of commit 0. */
  first: string;
  /** The statement of each later commit, in which `place` is i, scrambled. */
  later?: string;
}

export const HISTORIES: Record<string, Shape> = {
  staircase: {
    hasKey: true,
    first: 'VALUES (1, 0, 0, NULL)',
    later: 'UPDATE staircase FOR PORTION OF valid FROM i TO NULL SET v = i WHERE k = 1',
  },
  updated: { hasKey: true, first: 'VALUES (1, 0, 0, NULL)', later: 'UPDATE updated SET v = i WHERE k = 1' },
  appended: {
    hasKey: true,
    first: 'VALUES (1, 0, 0, 1)',
    later: 'INSERT INTO appended VALUES (1, i, i, i + 1)',
  },
  loaded: { hasKey: true, first: 'SELECT 1, n, n, n + 1 FROM generate_series(0, size - 1) n' },
  corrected: {
    hasKey: true,
    first: 'VALUES (1, 0, 0, NULL)',
    later: 'UPDATE corrected FOR PORTION OF valid FROM place TO place + 1 + i % 5 SET v = i WHERE k = 1',
  },
  piled: {
    hasKey: false,
    first: 'VALUES (1, 0, 0, size)',
    later: 'INSERT INTO piled VALUES (1, place, 0, size)',
  },
  nested: {
    hasKey: false,
    first: 'VALUES (1, 0, 0, NULL)',
    later: 'INSERT INTO nested VALUES (1, i, i, NULL)',
  },
  sliding: {
    hasKey: false,
    first: 'VALUES (1, 0, 0, size)',
    later: 'INSERT INTO sliding VALUES (1, i, i, i + size)',
  },
};

const COMMITS_PER_MESSAGE = 500;

/** Makes the tables that have these shapes' names. */
export async function writeHistories(
  client: { rows(sql: string): Promise<unknown> },
  size: number,
  names = Object.keys(HISTORIES),
) {
  for (const name of names) {
    const key = HISTORIES[name].hasKey ? ', PRIMARY KEY (k, valid WITHOUT OVERLAPS)' : '';
    await client.rows(
      `CREATE TABLE ${name} (k int, v int, since int, until int, PERIOD FOR valid (since, until)${key})`,
    );
  }
  const first = names.map((name) => `INSERT INTO ${name} ${HISTORIES[name].first};`);
  const later = names.flatMap((name) => HISTORIES[name].later ?? []).map((statement) => `${statement};`);
  await client.rows(`CREATE FUNCTION write_commit(i int) RETURNS void LANGUAGE plpgsql AS $$
    DECLARE size int := ${size}; place int := i::int8 * 7919 % ${size};
    BEGIN IF i = 0 THEN ${first.join(' ')} ELSE ${later.join(' ')} END IF; END $$`);
  const commits = Array.from({ length: size }, (_, i) => `BEGIN; SELECT write_commit(${i}); COMMIT;`);
  while (commits.length > 0) await client.rows(commits.splice(0, COMMITS_PER_MESSAGE).join(''));
}
