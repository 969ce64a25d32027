/** kill -9 of the real program, in the midst of transfers, bulk loads, bulk updates and folding. */
import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { connect, type TestClient } from '../support/client.ts';
import { PROGRAM, removeFolder, scratchFolder, startServer } from '../support/server.ts';
import { seeded, SOAK } from './helpers.ts';

const KILLS = 2 * SOAK;
const ACCOUNTS = 20;
const LOAD_ROWS = 20_000;

const SCHEMA = `
  CREATE TABLE account (id int PRIMARY KEY, balance int);
  INSERT INTO account SELECT n, 0 FROM generate_series(1, ${ACCOUNTS}) n;
  CREATE TABLE transfer (id int PRIMARY KEY, payer int, payee int, amount int);
  CREATE TABLE cargo (load int, item int, mark int, PRIMARY KEY (load, item)) WITHOUT SYSTEM VERSIONING;
  CREATE TABLE manifest (load int PRIMARY KEY, mark int)`;

const BALANCES = "SELECT string_agg(balance::text, ',' ORDER BY id) FROM account FOR SYSTEM_TIME AS OF $1";

/** What clients have been told, which must stay true. */
class Ledger {
  readonly random = seeded(1);
  readonly stamps = new Map<string, string>();
  readonly answers = new Map<string, string>();
  serial = 0;
  lastLoad = 0;

  async transfer(client: TestClient) {
    const [id, payer, amount] = [++this.serial, 1 + this.random(ACCOUNTS - 1), 1 + this.random(99)];
    const payee = payer + 1 + this.random(ACCOUNTS - payer);
    const [[stamp]] = await client.rows(`BEGIN;
      UPDATE account SET balance = balance - ${amount} WHERE id = ${payer};
      UPDATE account SET balance = balance + ${amount} WHERE id = ${payee};
      INSERT INTO transfer VALUES (${id}, ${payer}, ${payee}, ${amount});
      COMMIT; SELECT last_commit_time()`);
    this.stamps.set(String(id), stamp!);
  }

  async load(client: TestClient) {
    const load = ++this.serial;
    await client.rows(`BEGIN;
      DELETE FROM cargo WHERE load < (SELECT max(load) FROM manifest);
      DELETE FROM manifest WHERE load < (SELECT max(load) FROM manifest);
      UPDATE cargo SET mark = mark + 1; UPDATE manifest SET mark = mark + 1;
      INSERT INTO cargo SELECT ${load}, n, 0 FROM generate_series(1, ${LOAD_ROWS}) n;
      INSERT INTO manifest VALUES (${load}, 0); COMMIT`);
    this.lastLoad = load;
  }

  async readPast(client: TestClient) {
    const [[now]] = await client.rows('SELECT now()');
    this.answers.set(now!, (await client.rows(BALANCES, [now]))[0][0]!);
    await sleep(40);
  }

  async fold(client: TestClient) {
    await sleep(this.random(200));
    await client.rows('VACUUM');
  }

  async verify(client: TestClient) {
    const stored = new Map((await client.rows('SELECT id, system_from FROM transfer')) as [string, string][]);
    expect([...this.stamps].filter(([id, stamp]) => stored.get(id) !== stamp)).toEqual([]);
    for (const [instant, answer] of [...this.answers].slice(-60))
      expect(await client.rows(BALANCES, [instant])).toEqual([[answer]]);
    expect(await client.rows('SEQ TT SELECT 1 FROM account HAVING sum(balance) <> 0')).toEqual([]);
    expect(await client.rows('SELECT count(*) FROM account FOR SYSTEM_TIME ALL')).toEqual([
      [String(ACCOUNTS + 2 * stored.size)],
    ]);
    const loads = await client.rows(`SELECT load, mark, ${LOAD_ROWS} FROM manifest ORDER BY 1`);
    expect(await client.rows('SELECT load, mark, count(*) FROM cargo GROUP BY 1, 2 ORDER BY 1')).toEqual(
      loads,
    );
    expect(Number(loads.at(-1)?.[0] ?? 0)).toBeGreaterThanOrEqual(this.lastLoad);
  }
}

test(
  `${KILLS} kills lose no acknowledged commit and tear no past state`,
  { timeout: KILLS * 30_000 },
  async () => {
    const folder = scratchFolder();
    let server = await startServer({ folder });
    onTestFinished(() => server.stop('SIGKILL').then(() => removeFolder(folder)));
    await (await connect(server)).rows(SCHEMA);
    const ledger = new Ledger();
    for (let kill = 0; kill < KILLS; kill++) {
      const jobs = ['transfer', 'transfer', 'transfer', 'transfer', 'load', 'readPast', 'fold'] as const;
      const clients = await Promise.all(jobs.map(() => connect(server)));
      const ended = jobs.map(async (job, index) => {
        try {
          for (;;) await ledger[job](clients[index]);
        } catch (error) {
          return (error as { severity?: string }).severity ? [error] : [];
        }
      });
      const enough = ledger.stamps.size + 1 + ledger.random(60);
      let failed = false;
      void Promise.race(ended).then(() => (failed = true));
      while (ledger.stamps.size < enough && !failed) await sleep(10);
      await sleep(ledger.random(400));
      await server.stop('SIGKILL');
      expect((await Promise.all(ended)).flat()).toEqual([]);
      server = await startServer({ folder });
      await ledger.verify(await connect(server));
    }

    await server.stop();
    expect(execFileSync(process.execPath, [PROGRAM, 'check', folder], { encoding: 'utf8' })).toContain(
      'is sound',
    );
  },
);
