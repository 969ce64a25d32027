/** Advisory locks: PostgreSQL's pg_advisory_* family, each for one bigint key or two integer ones. */
import type { CallSite } from '../../common/signature.ts';
import { BOOL, INT4, INT8, VOID } from '../../common/types/index.ts';
import type { Int } from '../../common/values.ts';
import type { LockMode, StoreClient, Transaction } from '../../storage/store.ts';
import type { Session } from '../session.ts';
import { type Definition, fn, taskFn, VOLATILE } from './define.ts';

const KEY_FORMS = [[INT8], [INT4, INT4]] as const;
const MODES = [
  ['', 'exclusive'],
  ['_shared', 'share'],
] as const;
const SCOPES = [
  ['', (session: Session): StoreClient => session.storeClient],
  ['_xact', (session: Session): Transaction => session.transaction],
] as const;

/** The parts are pg_locks' database, classid, objid and objsubid. */
function resourceOf(session: Session, keys: readonly Int[]): string {
  const halves = keys.length === 1 ? [BigInt(keys[0]) >> 32n, BigInt(keys[0])] : keys.map(BigInt);
  return ['advisory', session.database, ...halves.map((half) => BigInt.asUintN(32, half)), keys.length].join(
    ':',
  );
}

const sessionOf = (site: CallSite): Session => site.session as Session;

function unlock(session: Session, keys: readonly Int[], mode: LockMode): boolean {
  if (session.storeClient.unlock(resourceOf(session, keys), mode)) return true;
  const message = `you don't own a lock of type ${mode === 'share' ? 'ShareLock' : 'ExclusiveLock'}`;
  session.notify({ severity: 'WARNING', code: '01000', message });
  return false;
}

function family(parameters: (typeof KEY_FORMS)[number], suffix: string, mode: LockMode): Definition[] {
  const lockers = SCOPES.flatMap(([scope, holderIn]) => [
    taskFn(`pg_advisory${scope}_lock${suffix}`, parameters, VOID, {
      at: (site) =>
        function* (...keys: Int[]) {
          yield* holderIn(sessionOf(site)).lock(resourceOf(sessionOf(site), keys), mode, 'wait');
          return '';
        },
    }),
    taskFn(`pg_try_advisory${scope}_lock${suffix}`, parameters, BOOL, {
      at:
        (site) =>
        (...keys: Int[]) =>
          holderIn(sessionOf(site)).lock(resourceOf(sessionOf(site), keys), mode, 'try'),
    }),
  ]);
  const at =
    (site: CallSite) =>
    (...keys: Int[]) =>
      unlock(sessionOf(site), keys, mode);
  return [...lockers, fn(`pg_advisory_unlock${suffix}`, parameters, BOOL, { at }, VOLATILE)];
}

export const definitions: Definition[] = [
  ...KEY_FORMS.flatMap((parameters) => MODES.flatMap(([suffix, mode]) => family(parameters, suffix, mode))),
  fn(
    'pg_advisory_unlock_all',
    [],
    VOID,
    {
      at: (site) => () => {
        sessionOf(site).storeClient.unlockAll();
        return '';
      },
    },
    VOLATILE,
  ),
];
