import { SqlError } from '../../../common/errors.ts';
import { findUnit } from '../../../common/types/datetime/units.ts';
import type { SqlType } from '../../../common/types/type.ts';

/** Fields that can be extracted but are no unit of time. */
const OTHER_FIELDS = new Map([
  ...['dow', 'doy', 'epoch', 'isodow', 'isoyear', 'julian'].map((field) => [field, field] as const),
  ['j', 'julian'],
  ['jd', 'julian'],
]);

/** Looks a unit's spelling up in a table, and remembers the last answer, since the unit is rarely a variable. */
export function byUnit<Entry>(
  type: SqlType,
  table: Readonly<Partial<Record<string, Entry>>>,
): (spelling: string) => Entry {
  let last: { spelling: string; entry: Entry } | undefined;
  return (spelling) => {
    if (last?.spelling === spelling) return last.entry;
    const word = spelling.toLowerCase();
    const unit = findUnit(word) ?? ('epoch' in table ? OTHER_FIELDS.get(word) : undefined);
    if (!unit) throw new SqlError('22023', `unit "${word}" not recognized for type ${type.displayName}`);
    const entry = table[unit];
    if (entry === undefined)
      throw new SqlError('0A000', `unit "${word}" not supported for type ${type.displayName}`);
    last = { spelling, entry };
    return entry;
  };
}
