/** A table's `WITH (...)` options. */
import { SqlError, unsupported } from '../../../common/errors.ts';
import { INTERVAL } from '../../../common/types/index.ts';
import type { Interval } from '../../../common/values.ts';
import type { DefElem } from '../../../planner/syntax/nodes.ts';
import type { Table } from '../../../storage/schema/objects.ts';
import { VIEW_OPTIONS, viewOptionText } from '../../views/options.ts';
import type { SchemaChange } from '../schema-change.ts';
import { optionFlag, optionText } from '../syntax.ts';

const PHYSICAL_HINT =
  /^(toast\.)?(fillfactor|toast_tuple_target|parallel_workers|(log_)?autovacuum_\w+|vacuum_\w+)$/;

function checkRetention({ session }: SchemaChange, table: Table, text: string): void {
  if (!table.versioned) throw new SqlError('42809', `table "${table.name}" does not have system versioning`);
  const { months, days, micros } = INTERVAL.parse(text, session) as Interval;
  const parts = [months, days, Number(micros)];
  if (parts.some((part) => part < 0 || !Number.isFinite(part)) || parts.every((part) => part === 0)) {
    throw new SqlError('22023', `history_retention must be a positive interval, not "${text}"`);
  }
}

/** Physical hints are recorded and have no effect. */
export function withOptions(change: SchemaChange, table: Table, given: ReadonlyMap<string, DefElem>): Table {
  const options = { ...table.options };
  for (const [name, option] of given) {
    if (name === 'oids') {
      if (optionFlag(option)) throw unsupported('WITH OIDS');
      continue;
    }
    if (table.materialized && VIEW_OPTIONS.includes(name) && !option.defnamespace) {
      options[name] = viewOptionText(name, optionText(option), change.session);
      continue;
    }
    if (name === 'history_retention') checkRetention(change, table, optionText(option));
    else if (!PHYSICAL_HINT.test(name)) throw new SqlError('22023', `unrecognized parameter "${name}"`);
    if (!option.defnamespace) options[name] = optionText(option);
  }
  return { ...table, options };
}

export function withoutOptions(table: Table, names: ReadonlyMap<string, unknown>): Table {
  return {
    ...table,
    options: Object.fromEntries(Object.entries(table.options).filter(([name]) => !names.has(name))),
  };
}
