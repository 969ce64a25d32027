/** The OPTIONS clauses of servers, user mappings, foreign tables and their columns. */
import { SqlError, unsupported } from '../../../common/errors.ts';
import type { Node } from '../../../planner/syntax/nodes.ts';
import { isSuperuser } from '../../catalog/privileges.ts';
import type { SchemaChange } from '../schema-change.ts';
import { nodesOf, optionText } from '../syntax.ts';

export type Options = Readonly<Record<string, string>>;

const ANYTHING = /^/;
const COUNT = /^[1-9]\d{0,8}$/;

const KNOWN = {
  server: {
    host: ANYTHING,
    port: /^[1-9]\d{0,4}$/,
    dbname: ANYTHING,
    sslmode: /^(?:disable|prefer|require|verify-full)$/,
    connect_timeout: COUNT,
    application_name: ANYTHING,
    fetch_size: COUNT,
  },
  'user mapping': { user: ANYTHING, password: ANYTHING },
  table: { schema_name: ANYTHING, table_name: ANYTHING, fetch_size: COUNT, valid_period: ANYTHING },
  column: { column_name: ANYTHING },
  import: { import_not_null: /^(?:true|false)$/ },
} as const;

/** These statements make the server open connections of its own, and hold passwords. */
export function requireSuperuser({ catalog, session }: SchemaChange, action: string): void {
  if (!isSuperuser(catalog, session.currentRole))
    throw new SqlError('42501', `must be superuser to ${action}`);
}

/** Applies a clause's ADD, SET and DROP. */
export function withChangedOptions(
  before: Options,
  clause: readonly Node[] | undefined,
  of: keyof typeof KNOWN,
): Options {
  const known = new Map<string, RegExp>(Object.entries(KNOWN[of]));
  const options = new Map(Object.entries(before));
  for (const option of nodesOf('DefElem', clause)) {
    const { defname: name = '', defaction } = option;
    const adds = defaction !== 'DEFELEM_SET' && defaction !== 'DEFELEM_DROP';
    const valid = known.get(name);
    if (!valid)
      throw unsupported(`${of} option "${name}"`, {
        hint: `The options are ${[...known.keys()].join(', ')}.`,
      });
    if (adds && options.has(name)) throw new SqlError('42710', `option "${name}" provided more than once`);
    if (!adds && !options.has(name)) throw new SqlError('42704', `option "${name}" not found`);
    if (defaction === 'DEFELEM_DROP') options.delete(name);
    else if (valid.test(optionText(option))) options.set(name, optionText(option));
    else throw new SqlError('22023', `invalid value for option "${name}": "${optionText(option)}"`);
  }
  return Object.fromEntries(options);
}
