/** Writes rows into a materialized view. */
import { isWait, type Task } from '../../common/task.ts';
import type { Row, Value } from '../../common/values.ts';
import { batchOf, type Stream } from '../../common/vector.ts';
import { ROW_ID_SLOT, type Table } from '../../storage/schema/objects.ts';
import type { Version } from '../../storage/store.ts';
import type { Run } from '../operator.ts';
import type { Session } from '../session.ts';
import { inBatches } from '../vectors/reshape.ts';
import { openLoader } from '../write/load.ts';
import { WriteScope } from '../write/scope.ts';
import { writeCatalog } from '../write/target.ts';
import { DELETE, TableWriter } from '../write/writer.ts';
import { identityOf } from './rows.ts';
import type { Patch } from './stored-rows.ts';

/** A new row takes the place of a deleted one that has the same indexed values, which is one write in place of many. */
export function* applyPatch(run: Run, view: Table, { deletedIds, inserted }: Patch): Task<void> {
  const { session } = run;
  const scope = new WriteScope(run);
  const target = writeCatalog(session).target(view.oid);
  const writer = new TableWriter(scope, target);
  const update = { command: 'update', columns: view.columns.map(({ number }) => number) } as const;
  const indexed = [...new Set(target.indexes.flatMap(({ index }) => [...index.slots]))];
  const placeOf = (slots: Row): string => identityOf(indexed.map((slot) => slots[slot] ?? null));
  const vacant = new Map<string, Version[]>();
  for (const rowId of deletedIds) {
    const old = run.view.get(view.tree, [rowId])!;
    const place = placeOf(old.row);
    if (!vacant.get(place)?.push(old)) vacant.set(place, [old]);
    if (session.pacer.due()) yield* session.pacer.pause();
  }
  const rest: Row[] = [];
  for (const row of inserted) {
    const next: Value[] = target.layout.blankRow();
    view.columns.forEach(({ slot }, position) => (next[slot] = row[position]));
    const old = vacant.get(placeOf(next))?.pop();
    if (old) yield* writer.change(old, next.with(ROW_ID_SLOT, old.row[ROW_ID_SLOT]), update);
    else rest.push(row);
  }
  for (const versions of vacant.values())
    for (const old of versions) yield* writer.change(old, undefined, DELETE);
  yield* scope.finish();
  if (rest.length > 0) yield* loadRows(session, view, inBatches(batchOf(rest, view.columns.length)));
}

/** Returns how many there were. */
export function* loadRows(session: Session, view: Table, rows: Stream): Task<number> {
  const loader = openLoader(
    session,
    view,
    view.columns.map(({ number }) => number),
  );
  for (const item of rows) {
    if (isWait(item)) yield item;
    else yield* loader.add(item);
  }
  return yield* loader.finish();
}
