/** CREATE TABLE (LIKE ...). A period is copied with the constraints or the indexes, which may need it. */
import { SqlError } from '../../../common/errors.ts';
import type { Task } from '../../../common/task.ts';
import { rangeVarName } from '../../../planner/names/relations.ts';
import type { TableLikeClause } from '../../../planner/syntax/nodes.ts';
import { columnNumbered, periodColumnNumbers, visibleColumns } from '../../../storage/schema/columns.ts';
import type {
  ColumnNumber,
  Index,
  Oid,
  StoredSql,
  StoredView,
  Table,
} from '../../../storage/schema/objects.ts';
import { requirePrivilege } from '../../catalog/privileges.ts';
import { relationNamed } from '../lookup.ts';
import type { SchemaChange } from '../schema-change.ts';
import { restarted } from '../sequences.ts';
import { columnNamed, findColumn, updateColumn } from './column-lookup.ts';
import { addIdentity, type NewColumn } from './columns.ts';
import { newConstraint } from './constraint-basics.ts';
import { fillIndex, newIndex, putIndex } from './indexes.ts';
import { createIndexConstraint } from './keys.ts';
import { addHiddenValidTime, addPeriod } from './periods.ts';

/** The bits of the clause's INCLUDING options. */
const INCLUDING = { comments: 1, constraints: 4, defaults: 8, generated: 16, identity: 32, indexes: 64 };

const INDEX_LABELS: Readonly<Record<string, string>> = {
  'primary key': 'pkey',
  unique: 'key',
  exclusion: 'excl',
};

export interface LikeSource {
  readonly relation: Table | StoredView;
  includes(part: keyof typeof INCLUDING): boolean;
}

export function* openLikeSource(change: SchemaChange, clause: TableLikeClause): Task<LikeSource> {
  const relation = yield* change.locked('access share', () =>
    relationNamed(change, rangeVarName(clause.relation ?? {})),
  );
  if (relation.kind !== 'table' && relation.kind !== 'view') {
    throw new SqlError('42809', `relation "${relation.name}" is invalid in LIKE clause`);
  }
  requirePrivilege(change.session, relation, 'SELECT');
  return { relation, includes: (part) => ((clause.options ?? 0) & INCLUDING[part]) !== 0 };
}

export function likeColumns({ relation, includes }: LikeSource): NewColumn[] {
  const common = ({ name, type, comment }: Omit<NewColumn, 'notNull'>): NewColumn => ({
    name,
    type,
    notNull: false,
    comment: includes('comments') ? comment : undefined,
  });
  if (relation.kind === 'view') return relation.columns.map(common);
  return visibleColumns(relation).map((column) => ({
    ...common(column),
    notNull: column.notNull,
    collation: column.collation,
    default: includes('defaults') ? column.default : undefined,
    systemTime: includes('generated') ? column.systemTime : undefined,
  }));
}

/** Carries references to one table's columns over to their namesakes in another. */
class ColumnMapping {
  constructor(
    private readonly source: Table,
    private readonly copy: Table,
  ) {}

  column(number: ColumnNumber): ColumnNumber {
    const { name, hidden } = columnNumbered(this.source, number);
    const namesake = hidden ? this.copy.columns.find((column) => column.name === name) : undefined;
    return (namesake ?? columnNamed(this.copy, name)).number;
  }

  expression(sql: StoredSql): StoredSql {
    const isCopied = ({ number }: { number: ColumnNumber }): boolean =>
      this.source.columns.some((column) => column.number === number && findColumn(this.copy, column.name));
    const relations = sql.relations.map((relation) => {
      if (relation.name !== '') return relation;
      const columns = relation.columns
        .filter(isCopied)
        .map((column) => ({ ...column, number: this.column(column.number) }));
      return { ...relation, oid: this.copy.oid, columns };
    });
    return { ...sql, relations };
  }
}

function* copyValueSources(change: SchemaChange, oid: Oid, source: Table, like: LikeSource): Task<void> {
  for (const { name, generated, identity } of visibleColumns(source)) {
    const table = change.table(oid);
    const column = columnNamed(table, name);
    if (generated && like.includes('generated')) {
      yield* updateColumn(change, oid, column.number, {
        generated: new ColumnMapping(source, table).expression(generated),
      });
    } else if (identity && like.includes('identity')) {
      const { start, increment, min, max, cache, cycles } = change.catalog.get('sequence', identity.sequence);
      const sequence = yield* addIdentity(change, table, column, {
        generated_when: identity.always ? 'a' : 'd',
      });
      yield* change.save(restarted(change, { ...sequence, start, increment, min, max, cache, cycles }));
    }
  }
}

function* copyIndex(change: SchemaChange, oid: Oid, source: Table, original: Index): Task<void> {
  const mapping = new ColumnMapping(source, change.table(oid));
  const constraint = change.catalog.constraintOf(original);
  const label = INDEX_LABELS[constraint?.rule.type ?? ''] ?? 'idx';
  const columns = original.elements.map((element) =>
    'column' in element ? columnNumbered(source, element.column).name : 'expr',
  );
  const { method, unique, nullsNotDistinct, per, predicate } = original;
  const index = yield* newIndex(
    change,
    oid,
    { columns: label === 'pkey' ? [] : columns, label },
    {
      method,
      unique,
      nullsNotDistinct,
      elements: original.elements.map((element) =>
        'column' in element
          ? { ...element, column: mapping.column(element.column) }
          : { ...element, expression: mapping.expression(element.expression) },
      ),
      included: original.included.map((number) => mapping.column(number)),
      predicate: predicate && mapping.expression(predicate),
      per: typeof per === 'object' ? { column: mapping.column(per.column) } : per,
    },
  );
  if (!constraint || !('index' in constraint.rule))
    return yield* fillIndex(change, yield* putIndex(change, index, false));
  const timing = { deferrable: constraint.deferrable, initdeferred: constraint.initiallyDeferred };
  yield* createIndexConstraint(change, index, { ...constraint.rule, index: index.oid }, timing);
}

function* copyPeriod(change: SchemaChange, oid: Oid, source: Table): Task<void> {
  if (!source.validTime) return;
  if (source.validTime.kind === 'hidden') return yield* addHiddenValidTime(change, oid);
  const columns = periodColumnNumbers(source, 'valid time').map(
    (number) => columnNumbered(source, number).name,
  );
  yield* addPeriod(change, oid, { name: source.validTime.name, columns });
}

export function* copyLikeDetails(change: SchemaChange, oid: Oid, like: LikeSource): Task<void> {
  const { relation: source } = like;
  if (source.kind !== 'table') return;
  yield* copyValueSources(change, oid, source, like);
  if (like.includes('constraints') || like.includes('indexes')) yield* copyPeriod(change, oid, source);
  const constraints = like.includes('constraints') ? change.catalog.children('constraint', source.oid) : [];
  for (const { name, rule, comment } of constraints) {
    if (rule.type !== 'check') continue;
    const table = change.table(oid);
    const condition = new ColumnMapping(source, table).expression(rule.condition);
    const copy = newConstraint(change, table, name, { type: 'check', condition }, {});
    yield* change.save({ ...copy, comment: like.includes('comments') ? comment : undefined });
  }
  for (const index of like.includes('indexes') ? change.catalog.indexesOf(source.oid) : []) {
    yield* copyIndex(change, oid, source, index);
  }
}
