/** Two tables take the same writes in the same commits, and only one has grtrees. */
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { connect, type TestClient } from '../support/client.ts';
import { folderForTest, serverForTest } from '../support/lifetime.ts';
import { cleanEnvironment, PROGRAM } from '../support/server.ts';
import { dice, SCALE, SEED } from '../writes/random.ts';
import { twice, Workload } from './workload.ts';

const WRITERS = 3;

/** The number of searches that read nodes and no blocks. */
async function compare(client: TestClient, workload: Workload, queries: number) {
  let searches = 0;
  for (let count = 0; count < queries; count++) {
    const [indexed, plain] = twice(workload.query());
    const plan = (await client.rows(`EXPLAIN ANALYZE ${indexed}`)).join();
    if (plan.includes('Index Nodes') && !plan.includes('Blocks')) searches++;
    expect(await client.rows(indexed), indexed).toEqual(await client.rows(plain));
  }
  return searches;
}

/** One writer's transaction, on rows that no other writer has. */
async function transact(client: TestClient, workload: Workload, writer: number) {
  const { below, pick } = workload.dice;
  const write = () => client.rows(twice(workload.write(writer)).join(';'));
  await client.rows(`BEGIN ISOLATION LEVEL ${pick(['READ COMMITTED', 'REPEATABLE READ'])}`);
  await write();
  if (below(3) === 0) {
    await client.rows('SAVEPOINT s');
    await write();
    await client.rows(pick(['ROLLBACK TO s', 'RELEASE s']));
  }
  const [[stamp]] = await client.rows(`${below(8) ? 'COMMIT' : 'ROLLBACK'}; SELECT last_commit_time()`);
  if (stamp) workload.stamps.push(`'${stamp}'`);
}

test.each(['commit', 'ranges'])(
  'index and scan agree through writers and a crash, stamped by %s',
  async (mode) => {
    const folder = folderForTest();
    let server = await serverForTest({ folder });
    const workload = new Workload(dice(SEED));
    const connectAll = () => Promise.all(Array.from({ length: WRITERS + 1 }, () => connect(server)));
    let [reader, ...writers] = await connectAll();
    await reader.rows(`ALTER DATABASE postgres SET temporal.timestamping = '${mode}'`);
    for (const text of workload.setUp()) await reader.rows(text);
    workload.stamps.push(`'${(await reader.rows('SELECT last_commit_time()'))[0][0]}'`);
    // Under timestamp ranges, the scans that find each writer's rows conflict.
    const writeAll = () =>
      writers.map((client, writer) =>
        transact(client, workload, writer).catch(async (error) => {
          if (mode === 'commit' || error.code !== '40001') throw error;
          await client.rows('ROLLBACK');
        }),
      );

    const rounds = 12 * SCALE;
    let searches = 0;
    for (let round = 0; round < rounds; round++) {
      const running = writeAll();
      if (round % 12 === 6) {
        await Promise.any(running);
        await Promise.allSettled([server.stop('SIGKILL'), ...running]);
        server = await serverForTest({ folder });
        [reader, ...writers] = await connectAll();
      } else await Promise.all(running);
      await reader.rows('BEGIN ISOLATION LEVEL REPEATABLE READ');
      await reader.rows(twice(workload.write(0)).join(';'));
      searches += await compare(reader, workload, 2);
      await reader.rows('ROLLBACK');
      if (round % 3 === 1) await reader.rows(workload.chore());
      searches += await compare(reader, workload, 3);
    }
    expect(searches).toBeGreaterThan(rounds);
    expect(await reader.rows("SELECT * FROM temporal.commits WHERE application_name = 'grtree'")).toEqual([]);
    await server.stop('SIGKILL');
    const checking = promisify(execFile)(process.execPath, [PROGRAM, 'check', folder], {
      env: cleanEnvironment(),
    });
    expect((await checking.catch((error) => error)).stdout).toContain('is sound');
  },
);
