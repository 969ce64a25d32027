/** The assertions are in python/, and one that fails makes the program fail. */
import { test } from 'node:test';
import { createDatabase, run } from './support.js';

/** Debian's packages belong to Debian's interpreter, which need not be first on the path. */
const PYTHON = '/usr/bin/python3';

for (const client of ['psycopg', 'asyncpg', 'sqlalchemy', 'django']) {
  test(client, async () => {
    const env = { DATABASE_URL: await createDatabase(client) };
    await run(PYTHON, ['-B', '-m', 'unittest', `python/test_${client}.py`], { env });
  });
}
