/** The functions on history and stamps. */
import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import { BYTEA, INT8, REGCLASS } from '../../common/types/index.ts';
import { isSuperuser } from '../catalog/privileges.ts';
import { type Definition, taskFn } from '../functions/define.ts';
import type { Session, TransactionState } from '../session.ts';
import { changes } from './changes.ts';
import { importHistory } from './import.ts';
import { transactionTime } from './transaction-time.ts';

/** The dump that a transaction is reading. Its view lasts as long as the transaction. */
class Dump implements TransactionState {
  #frames: Iterator<Uint8Array, void> | undefined;

  constructor(private readonly session: Session) {}

  *next(): Task<Uint8Array | null> {
    const { store, transaction, currentRole } = this.session;
    if (!isSuperuser(transaction.catalog, currentRole))
      throw new SqlError('42501', 'must be superuser to dump the store');
    this.#frames ??= store.dump(yield* transaction.openPastView(store.clock()));
    return this.#frames.next().value ?? null;
  }

  afterEnd(): void {}
}

export const definitions: Definition[] = [
  changes,
  transactionTime,
  taskFn(
    'import_history',
    [REGCLASS, REGCLASS],
    INT8,
    { at: (site) => (target, source) => importHistory(site.session as Session, target, source) },
    { schema: 'temporal', parameterNames: ['target', 'source'] },
  ),
  taskFn(
    'dump_next',
    [],
    BYTEA,
    { at: (site) => () => (site.session as Session).transactionState(Dump).next() },
    { schema: 'temporal' },
  ),
];
