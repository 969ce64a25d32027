/** The assertions are in java/Jdbc.java, and one that fails makes the program fail. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { createDatabase, run } from './support.js';

const DRIVER = '/usr/share/java/postgresql.jar';

const classes = mkdtempSync(join(tmpdir(), 'everwhen-jdbc-'));
after(() => rmSync(classes, { recursive: true }));
await run('javac', ['-d', classes, 'java/Jdbc.java']);

for (const name of ['values', 'batches', 'transactions', 'cursors', 'replanning', 'metadata']) {
  test(`JDBC ${name}`, async () => {
    const { host, pathname } = new URL(await createDatabase('jdbc'));
    const env = { JDBC_URL: `jdbc:postgresql://${host}${pathname}` };
    await run('java', ['-cp', `${DRIVER}:${classes}`, 'Jdbc', name], { env });
  });
}
