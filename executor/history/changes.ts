/** temporal.changes(table, since, until): a table's change feed. */
import { SqlError } from '../../common/errors.ts';
import type { SetSignature } from '../../common/signature.ts';
import type { Task, Wait } from '../../common/task.ts';
import { RECORD, REGCLASS, TEXT, TIMESTAMPTZ } from '../../common/types/index.ts';
import type { Field } from '../../common/types/type.ts';
import type { Row, Value } from '../../common/values.ts';
import { rowAt } from '../../common/vector.ts';
import type { ColumnNumber, Table } from '../../storage/schema/objects.ts';
import type { RowChange, Stamp, View } from '../../storage/store.ts';
import { standalone } from '../standalone.ts';
import { TableReader } from '../scan/table-reader.ts';
import type { Session } from '../session.ts';

const LEADING: readonly Field[] = [
  { name: 'commit_time', type: TIMESTAMPTZ },
  { name: 'op', type: TEXT },
];
const CHANGES_PER_READ = 256;

export const changes: SetSignature = {
  kind: 'set',
  name: 'changes',
  schema: 'temporal',
  parameters: [REGCLASS, TIMESTAMPTZ, TIMESTAMPTZ],
  parameterNames: ['relation', 'since', 'until'],
  defaults: ['NULL', 'NULL'],
  returns: RECORD,
  outputs: LEADING,
  strict: false,
  volatility: 'stable',
  instantiate() {
    throw new Error('temporal.changes was not given its table');
  },
  overTable: (oid, columns) => ({
    ...changes,
    overTable: undefined,
    outputs: [...LEADING, ...columns],
    instantiate: (site) => (_, since, until) => {
      const session = site.session as Session;
      const numbers = columns.map(({ number }) => number);
      return feed(session, session.transaction.catalog.get('table', oid), numbers, since, until);
    },
  }),
};

function* feed(
  session: Session,
  table: Table,
  columns: ColumnNumber[],
  since: Value,
  until: Value,
): Generator<Row | Wait> {
  const { compiler, withRun } = standalone(session);
  const reader = new TableReader(compiler, table, columns);
  const last = until === null ? Infinity : Number(until);
  const first = firstInstant(session, table, since, last);
  const view = yield* viewUpTo(session, last);
  try {
    for (const some of inGroups(
      view.changes(table.tree, first, last === Infinity ? view.watermark() : last),
    )) {
      const versions = some.map(({ row, from, stamp, deletes }) => ({
        row,
        systemFrom: from,
        systemTo: deletes ? stamp : null,
      }));
      const batch = yield* withRun((run) => reader.read(run, versions));
      for (const [index, { stamp, deletes }] of some.entries())
        yield [stamp, deletes ? 'delete' : 'insert', ...rowAt(batch, index)];
    }
  } finally {
    view.release();
  }
}

/** Without `since`, the feed starts from an empty table, with the rows that the table had at its horizon. */
function firstInstant(session: Session, table: Table, since: Value, last: Stamp): Stamp {
  const first = since === null ? -Infinity : Number(since);
  const { horizon } = session.transaction.treeInfo(table.tree);
  if ([first, last].every((bound) => bound === -Infinity || bound >= horizon)) return first;
  const shown = TIMESTAMPTZ.format(horizon, session);
  throw new SqlError('22023', `the history of table "${table.name}" is not kept before ${shown}`, {
    table: table.name,
  });
}

/** A follower resumes from `until`, so no commit may land before it afterwards: it cannot be in the future. */
function* viewUpTo({ transaction }: Session, until: Stamp): Task<View> {
  return until === Infinity ? transaction.openView() : yield* transaction.openPastView(until);
}

function* inGroups(all: Iterable<RowChange>): Generator<RowChange[]> {
  let group: RowChange[] = [];
  for (const change of all) {
    if (group.push(change) < CHANGES_PER_READ) continue;
    yield group;
    group = [];
  }
  if (group.length > 0) yield group;
}
