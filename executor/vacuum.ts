/** VACUUM, ANALYZE and CHECKPOINT. Storage folds and counts by itself, so none of them is ever needed. */
import { SqlError } from '../common/errors.ts';
import type { Task } from '../common/task.ts';
import { nameParts, resolveRelation } from '../planner/names/relations.ts';
import type { VacuumRelation, VacuumStmt } from '../planner/syntax/nodes.ts';
import { forgetRemoteTables } from './foreign/knowledge.ts';
import { isSuperuser } from './catalog/privileges.ts';
import { applyRetention } from './history/retention.ts';
import { optionsOf } from './options.ts';
import type { Session } from './session.ts';
import { forgetStatistics } from './statistics.ts';

const ANALYZE_OPTIONS = ['verbose', 'skip_locked', 'buffer_usage_limit'];
const VACUUM_OPTIONS = [
  ...ANALYZE_OPTIONS,
  ...['analyze', 'full', 'freeze', 'disable_page_skipping', 'index_cleanup', 'truncate', 'parallel'],
  ...['process_main', 'process_toast', 'skip_database_stats', 'only_database_stats'],
];

/** VACUUM folds every delta into blocks, and removes only history past its retention. Both commands drop cached plans. */
export function* vacuum(node: VacuumStmt, session: Session): Task<void> {
  const name = node.is_vacuumcmd ? 'VACUUM' : 'ANALYZE';
  for (const { defname = '', location } of optionsOf(node.options)) {
    if (!(node.is_vacuumcmd ? VACUUM_OPTIONS : ANALYZE_OPTIONS).includes(defname)) {
      throw new SqlError('42601', `unrecognized ${name} option "${defname}"`, { location });
    }
  }
  if (node.is_vacuumcmd && session.inTransactionBlock) {
    throw new SqlError('25001', 'VACUUM cannot run inside a transaction block');
  }
  for (const target of node.rels ?? []) {
    if ('VacuumRelation' in target) checkTarget(target.VacuumRelation, session);
  }
  if (node.is_vacuumcmd) {
    yield* applyRetention(session.store);
    yield* session.pacer.wait(session.store.vacuum());
  }
  forgetStatistics();
  forgetRemoteTables(session);
  session.discardPlans();
}

function checkTarget({ relation, va_cols }: VacuumRelation, session: Session): void {
  const table = resolveRelation(session.planning(), relation ?? {});
  if (table.kind === 'computed') return;
  if (table.kind !== 'table') {
    const message = `skipping "${table.name}" --- cannot vacuum or analyze non-tables`;
    session.notify({ severity: 'WARNING', code: '01000', message });
    return;
  }
  for (const name of nameParts(va_cols ?? [])) {
    if (!table.columns.some((column) => column.name === name)) {
      throw new SqlError('42703', `column "${name}" of relation "${table.name}" does not exist`);
    }
  }
}

export function* checkpoint(session: Session): Task<void> {
  if (!isSuperuser(session.transaction.catalog, session.currentRole)) {
    throw new SqlError('42501', 'must be superuser to do CHECKPOINT');
  }
  yield* session.pacer.wait(session.store.vacuum());
}
