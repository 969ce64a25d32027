import { randomBytes } from 'node:crypto';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Outcome, WireClient } from '../wire-client.ts';
import { mismatch } from './expectations.ts';
import { type Case, codeOf, type Expectations, interpolate, type Step } from './format.ts';

export const MODES = ['simple', 'extended', 'no rewrites'] as const;
export type Mode = (typeof MODES)[number];

const STATEMENT_PATIENCE = 20_000;
/** A statement that neither ends nor shows a lock wait in this time counts as waiting. */
const WAIT_PATIENCE = 2000;

export function scriptFiles(path: string): string[] {
  if (!statSync(path).isDirectory()) return path.endsWith('.sql') ? [path] : [];
  return readdirSync(path)
    .sort()
    .flatMap((name) => scriptFiles(join(path, name)));
}

/** Runs `work` with the name of a database made for it. */
export async function withDatabase<T>(
  server: { port: number },
  work: (name: string, admin: WireClient) => Promise<T>,
) {
  const admin = await WireClient.login(server);
  const name = `test_${randomBytes(6).toString('hex')}`;
  await admin.rows(`CREATE DATABASE ${name}`);
  try {
    return await work(name, admin);
  } finally {
    await admin.run(`DROP DATABASE ${name} WITH (FORCE)`);
    await admin.end();
  }
}

/** Returns a description of each step that failed. */
export function runCase(server: { port: number }, { steps }: Case, mode: Mode): Promise<string[]> {
  return withDatabase(server, async (database, admin) => {
    const run = new ScriptRun(server, database, admin, mode);
    const failures: string[] = [];
    try {
      for (const step of steps) {
        const failure = await run.step(step);
        if (failure)
          failures.push(
            `line ${step.line}: ${'sql' in step ? step.sql : `\\${step.kind} ${step.name}`}\n  ${failure}`,
          );
        if (run.isStuck) break;
      }
    } finally {
      run.close();
    }
    return failures;
  });
}

interface Link {
  client: WireClient;
  pending?: { sql: string; outcome: Promise<Outcome> };
}

class ScriptRun {
  isStuck = false;
  #current = 'main';
  readonly #links = new Map<string, Link>();
  readonly #variables = new Map<string, string | null>();

  constructor(
    private readonly server: { port: number },
    private readonly database: string,
    private readonly admin: WireClient,
    private readonly mode: Mode,
  ) {}

  async step(step: Step): Promise<string | undefined> {
    if (step.kind === 'drop') return this.#drop(step.name);
    if (step.kind !== 'statement') this.#current = step.name;
    const link = await this.#link(step.kind === 'on' ? step.role : undefined);
    if (step.kind === 'on') return undefined;
    if (step.kind === 'statement') {
      if (link.pending) return this.#stuck('this connection still has a statement to \\resume');
      this.#send(link, interpolate(step.sql, this.#variables), step.expected);
    }
    return step.expected.waits ? this.#expectWait(link) : this.#collect(link, step.expected);
  }

  close(): void {
    for (const { client } of this.#links.values()) client.socket.destroy();
  }

  async #link(user = 'postgres'): Promise<Link> {
    let link = this.#links.get(this.#current);
    if (link) return link;
    const startup = {
      user,
      database: this.database,
      TimeZone: 'UTC',
      'temporal.rewrites': this.mode === 'no rewrites' ? 'off' : 'on',
    };
    link = { client: await WireClient.login(this.server, startup) };
    this.#links.set(this.#current, link);
    return link;
  }

  async #drop(name: string): Promise<undefined> {
    const client = this.#links.get(name)?.client;
    this.#links.delete(name);
    client?.socket.destroy();
    const query = `SELECT 1 FROM pg_stat_activity WHERE pid = ${client?.processId ?? 0}`;
    for (let tries = 0; tries < 100 && (await this.admin.rows(query)).length > 0; tries++) await sleep(5);
  }

  #send(link: Link, sql: string, expected: Expectations): void {
    const given = expected.with?.[0].split('|').map((value) => interpolate(value.trim(), this.#variables));
    const isSingle = !/;\s*\S/.test(codeOf(sql));
    const values =
      given?.map((value) => (value === 'NULL' ? null : value)) ??
      (this.mode === 'extended' && isSingle ? [] : undefined);
    const input = expected['<']?.map((line) => `${line}\n`).join('');
    link.pending = { sql, outcome: link.client.run(sql, { values, input }) };
  }

  async #expectWait({ client, pending }: Link): Promise<string | undefined> {
    const query = `SELECT 1 FROM pg_stat_activity WHERE pid = ${client.processId} AND wait_event_type = 'Lock'`;
    for (const end = Date.now() + WAIT_PATIENCE; pending && Date.now() < end;) {
      const outcome = await Promise.race([pending.outcome, sleep(2)]);
      if (outcome) return `expected it to wait, but it ended with ${outcome.error?.message ?? outcome.tag}`;
      if ((await this.admin.rows(query)).length > 0) break;
    }
    return undefined;
  }

  async #collect(link: Link, expected: Expectations): Promise<string | undefined> {
    if (!link.pending) return 'nothing is waiting on this connection';
    const { sql } = link.pending;
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<undefined>(
      (done) => (timer = setTimeout(() => done(undefined), STATEMENT_PATIENCE)),
    );
    const outcome = await Promise.race([link.pending.outcome, late]);
    clearTimeout(timer);
    if (!outcome) return this.#stuck('it did not finish');
    link.pending = undefined;
    for (const [at, name] of (expected.capture?.[0].split(',') ?? []).entries()) {
      if (outcome.rows.length === 0 && !outcome.error) return 'there is no row to capture';
      this.#variables.set(name.trim(), outcome.rows[0]?.[at] ?? null);
    }
    return (
      mismatch(sql, expected, outcome, this.#variables) ??
      (await this.#columnMismatch(link, expected, outcome))
    );
  }

  async #columnMismatch({ client }: Link, expected: Expectations, { columns = [] }: Outcome) {
    if (!expected.columns) return undefined;
    const calls = columns.map(({ dataTypeID }) => `pg_catalog.format_type(${dataTypeID}, NULL)`);
    const [types = []] = await client.rows(`SELECT ${calls.join(', ')}`);
    const got = columns.map(({ name }, at) => `${name} ${types[at]}`).join(', ');
    const wanted = expected.columns.join(' ').trim();
    return got === wanted ? undefined : `expected columns ${wanted}, got ${got}`;
  }

  #stuck(failure: string): string {
    this.isStuck = true;
    return failure;
  }
}
