/** Functions about the session, its settings and the server. */
import { setTimeout as sleep } from 'node:timers/promises';
import { SqlError } from '../../common/errors.ts';
import type { CallSite } from '../../common/signature.ts';
import type { Task } from '../../common/task.ts';
import {
  arrayType,
  BOOL,
  FLOAT8,
  INET,
  INT4,
  INT8,
  INTERVAL,
  NAME,
  OID,
  TEXT,
  TIMESTAMPTZ,
  VOID,
  XID8,
} from '../../common/types/index.ts';
import type { DatumOf } from '../../common/types/define.ts';
import type { SqlType } from '../../common/types/type.ts';
import { arrayOf } from '../../common/values.ts';
import { schemaName } from '../../planner/names/relations.ts';
import type { Oid } from '../../storage/schema/objects.ts';
import type { Session } from '../session.ts';
import {
  type Definition,
  fn,
  lenientFn,
  type Options,
  setFn,
  STABLE,
  taskFn,
  VOLATILE,
  withAliases,
} from './define.ts';
import { replicationFunctions } from './replication.ts';

const LONGEST_NAP_MILLISECONDS = 1000;

function sessionOf(site: CallSite): Session {
  return site.session as Session;
}

/** A function without arguments that reads the session. */
function property<Type extends SqlType>(
  name: string,
  type: Type,
  read: (session: Session) => DatumOf<Type> | undefined,
  options: Options = STABLE,
): ReturnType<typeof fn> {
  return fn(name, [], type, { at: (site) => () => read(sessionOf(site)) ?? null }, options);
}

function nameOf(session: Session, oid: Oid): string {
  const object = session.planning().catalog.find(oid);
  if (!object) throw new SqlError('42704', `invalid role or database OID: ${oid}`);
  return object.name;
}

/** Storage counts from 1 at each start. Adding the start's microsecond keeps these rising across restarts. */
function transactionNumber(session: Session): number {
  return session.serverStart + session.transaction.id;
}

function schemaNames(session: Session, includeImplicit: boolean): string[] {
  const { catalog, searchPath } = session.planning();
  return (includeImplicit ? searchPath : session.namedSchemas()).map((oid) => schemaName(catalog, oid));
}

function* sleepUntil(session: Session, millisecondsLeft: () => number): Task<DatumOf<typeof VOID>> {
  for (let left = millisecondsLeft(); left > 0; left = millisecondsLeft()) {
    yield* session.pacer.wait(sleep(Math.min(Math.ceil(left), LONGEST_NAP_MILLISECONDS)));
  }
  return '';
}

function sleepFor(session: Session, milliseconds: number): Task<DatumOf<typeof VOID>> {
  const end = performance.now() + milliseconds;
  return sleepUntil(session, () => end - performance.now());
}

function signalled(session: Session, processId: number, found: boolean): boolean {
  const message = `PID ${processId} is not a PostgreSQL backend process`;
  if (!found) session.notify({ severity: 'WARNING', code: '01000', message });
  return found;
}

function* terminate(session: Session, processId: number, timeout: number): Task<boolean> {
  if (timeout < 0) throw new SqlError('22003', '"timeout" must not be negative');
  if (!signalled(session, processId, session.terminate(processId))) return false;
  session.pacer.check();
  const end = performance.now() + timeout;
  const isAlive = (): boolean => session.serverRows('pg_stat_activity').some(({ pid }) => pid === processId);
  yield* sleepUntil(session, () => (isAlive() ? Math.min(5, end - performance.now()) : 0));
  return timeout === 0 || !isAlive();
}

const identity: Definition[] = [
  property(
    'version',
    TEXT,
    (session) =>
      `PostgreSQL ${session.setting('server_version')} on ${process.arch}-${process.platform}, 64-bit`,
  ),
  property('current_database', NAME, (session) => nameOf(session, session.database)),
  ...withAliases(
    property('current_user', NAME, (session) => nameOf(session, session.currentRole)),
    'getpgusername',
  ),
  property('session_user', NAME, (session) => nameOf(session, session.sessionRole)),
  property('current_schema', NAME, (session) => schemaNames(session, false).at(0)),
  fn(
    'current_schemas',
    [BOOL],
    arrayType(NAME),
    { at: (site) => (includeImplicit) => arrayOf(schemaNames(sessionOf(site), includeImplicit)) },
    STABLE,
  ),
  property('pg_my_temp_schema', OID, (session) => session.planning().temporarySchema ?? 0),
  property('pg_backend_pid', INT4, (session) => session.processId),
  property('pg_client_encoding', NAME, (session) => session.setting('client_encoding')),
  property('getdatabaseencoding', NAME, (session) => session.setting('server_encoding')),
  property('pg_postmaster_start_time', TIMESTAMPTZ, (session) => session.serverStart),
  property('pg_conf_load_time', TIMESTAMPTZ, (session) => session.serverStart),

  property('inet_client_addr', INET, (session) => session.endpoints.clientAddress),
  property('inet_client_port', INT4, (session) => session.endpoints.clientPort),
  property('inet_server_addr', INET, (session) => session.endpoints.serverAddress),
  property('inet_server_port', INT4, (session) => session.endpoints.serverPort),
  property('txid_current', INT8, transactionNumber),
  property('pg_current_xact_id', XID8, transactionNumber),
  property('last_commit_time', TIMESTAMPTZ, (session) => session.lastCommitTime),
];

const settings: Definition[] = [
  fn('current_setting', [TEXT], TEXT, { at: (site) => (name) => site.session.setting(name) }, STABLE),
  fn(
    'current_setting',
    [TEXT, BOOL],
    TEXT,
    {
      at: (site) => (name, missingOk) =>
        missingOk ? (sessionOf(site).findSetting(name) ?? null) : site.session.setting(name),
    },
    STABLE,
  ),
  lenientFn(
    'set_config',
    [TEXT, TEXT, BOOL],
    TEXT,
    {
      at: (site) => (name, value, local) => {
        if (name === null) throw new SqlError('22004', 'SET requires parameter name');
        sessionOf(site).setSetting(name, value, local ?? false);
        return site.session.setting(name);
      },
    },
    VOLATILE,
  ),
];

const sleeping: Definition[] = [
  taskFn('pg_sleep', [FLOAT8], VOID, {
    at: (site) => (seconds) => sleepFor(sessionOf(site), seconds * 1000),
  }),
  taskFn('pg_sleep_for', [INTERVAL], VOID, {
    at:
      (site) =>
      ({ months, days, micros }) =>
        sleepFor(sessionOf(site), (months * 30 + days) * 86_400_000 + Number(micros) / 1000),
  }),
  taskFn('pg_sleep_until', [TIMESTAMPTZ], VOID, {
    at: (site) => (instant) =>
      sleepUntil(sessionOf(site), () => (Number(instant) - site.session.clock()) / 1000),
  }),
];

function blockersOf(session: Session, processId: number): number[] {
  const awaited = session.store.locks().filter(({ client, granted }) => client === processId && !granted);
  return [...new Set(awaited.flatMap(({ blockers = [] }) => blockers))];
}

const signals: Definition[] = [
  fn(
    'pg_blocking_pids',
    [INT4],
    arrayType(INT4),
    { at: (site) => (processId) => arrayOf(blockersOf(sessionOf(site), processId)) },
    VOLATILE,
  ),
  lenientFn(
    'pg_notify',
    [TEXT, TEXT],
    VOID,
    {
      at: (site) => (channel, payload) => {
        sessionOf(site).publish(channel ?? '', payload ?? '');
        return '';
      },
    },
    VOLATILE,
  ),
  setFn(
    'pg_listening_channels',
    [],
    TEXT,
    { at: (site) => () => sessionOf(site).listeningChannels() },
    STABLE,
  ),
  fn(
    'pg_cancel_backend',
    [INT4],
    BOOL,
    {
      at: (site) => (processId) => {
        const session = sessionOf(site);
        const found = signalled(session, processId, session.cancel(processId));
        session.pacer.check();
        return found;
      },
    },
    VOLATILE,
  ),
  taskFn(
    'pg_terminate_backend',
    [INT4, INT8],
    BOOL,
    { at: (site) => (processId, timeout) => terminate(sessionOf(site), processId, Number(timeout)) },
    { parameterNames: ['pid', 'timeout'], defaults: ['0'] },
  ),
];

export const definitions: Definition[] = [
  ...identity,
  ...settings,
  ...sleeping,
  ...signals,
  ...replicationFunctions,
];
