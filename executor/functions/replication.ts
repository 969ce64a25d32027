/** What a node of a replicated server says about itself, and its promotion. */
import { setTimeout as sleep } from 'node:timers/promises';
import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import { BOOL, INT4, INT8, INTERVAL, TEXT, TIMESTAMPTZ } from '../../common/types/index.ts';
import type { Row } from '../../common/values.ts';
import { computedRelation } from '../catalog/computed-relation.ts';
import { isSuperuser } from '../catalog/privileges.ts';
import type { Session } from '../session.ts';
import { type Definition, fn, taskFn, VOLATILE } from './define.ts';
import { inSession } from './in-session.ts';

const isInRecovery = (session: Session): boolean => session.replication?.isInRecovery ?? false;

function* promote(session: Session, waits: boolean, seconds: number): Task<boolean> {
  if (!isSuperuser(session.transaction.catalog, session.currentRole)) {
    throw new SqlError('42501', 'permission denied for function pg_promote');
  }
  if (!session.replication?.isInRecovery) throw new SqlError('55000', 'recovery is not in progress');
  if (seconds <= 0) throw new SqlError('22003', '"wait_seconds" must not be negative or zero');
  const promotion = session.replication.promote().then(() => true);
  // The node logs a failure that nobody waits for.
  promotion.catch(() => {});
  if (!waits) return true;
  const patience = sleep(Math.min(seconds * 1000, 2 ** 31 - 1), false, { ref: false });
  if (yield* session.pacer.wait(Promise.race([promotion, patience]))) return true;
  session.notify({
    severity: 'WARNING',
    code: '01000',
    message: `server did not promote within ${seconds} seconds`,
  });
  return false;
}

export const replicationFunctions: Definition[] = [
  fn('pg_is_in_recovery', [], BOOL, inSession(isInRecovery), VOLATILE),
  fn(
    'pg_last_xact_replay_timestamp',
    [],
    TIMESTAMPTZ,
    inSession((session) => (isInRecovery(session) ? session.store.replication.lastCommit() : null)),
    VOLATILE,
  ),
  taskFn('pg_promote', [BOOL, INT4], BOOL, inSession(promote), {
    parameterNames: ['wait', 'wait_seconds'],
    defaults: ['true', '60'],
  }),
];

function statusRows(session: Session): Row[] {
  if (!session.replication) return [];
  const { position, settled, replicaPositions } = session.replication.status();
  const lag =
    settled === undefined ? null : { months: 0, days: 0, micros: Math.max(0, session.clock() - settled) };
  return [
    [
      isInRecovery(session) ? 'replica' : 'primary',
      position,
      session.store.replication.lastCommit(),
      settled ?? null,
      lag,
      replicaPositions?.length ?? null,
      replicaPositions?.length ? Math.min(...replicaPositions) : null,
    ],
  ];
}

export const replicationRelation = computedRelation(
  13910,
  'replication',
  [
    { name: 'role', type: TEXT },
    { name: 'stream_position', type: INT8 },
    { name: 'last_commit_time', type: TIMESTAMPTZ },
    { name: 'settled_time', type: TIMESTAMPTZ },
    { name: 'lag', type: INTERVAL },
    { name: 'replicas', type: INT4 },
    { name: 'slowest_replica_position', type: INT8 },
  ],
  statusRows,
);
