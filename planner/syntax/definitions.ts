/** The temporal parts of CREATE TABLE and ALTER TABLE. Most stand in as a CHECK constraint. */
import { enclosing, type Clause, type Place } from './clause.ts';
import type {
  AlterTableCmd,
  ColumnDef,
  CreateStmt,
  Node,
  PeriodDefinition,
  TemporalAlteration,
} from './nodes.ts';
import type { Span, Tokens } from './tokens.ts';

export const PERIOD_USAGE =
  'Among the columns of a table, or after ADD, write PERIOD FOR name (from_column, to_column).';

/** `statement` is the index of the statement's first token. */
export function definitionClauseAt(tokens: Tokens, first: number, statement: number): Clause | undefined {
  if (tokens.is(statement, 'alter', 'table') || tokens.is(statement, 'alter', 'foreign', 'table'))
    return alterationAt(tokens, first) ?? rowStampAt(tokens, first);
  if (!tokens.is(statement, 'create')) return undefined;
  return (
    periodElementAt(tokens, first) ?? rowStampAt(tokens, first) ?? tableOptionAt(tokens, first, statement)
  );
}

function periodAt(tokens: Tokens, first: number): { period: PeriodDefinition; end: number } | undefined {
  if (!tokens.is(first, 'period', 'for') || !tokens.isName(first + 2) || !tokens.is(first + 3, '('))
    return undefined;
  const columns: string[] = [];
  let at = first + 3;
  do {
    if (!tokens.isName(++at) || columns.length === 2) throw tokens.syntaxError(at, PERIOD_USAGE);
    columns.push(tokens.name(at++));
  } while (tokens.is(at, ','));
  if (!tokens.is(at, ')')) throw tokens.syntaxError(at, PERIOD_USAGE);
  return { period: { name: tokens.name(first + 2), columns, location: tokens.at(first).start }, end: at + 1 };
}

/** `adopt` receives the place of the list item that holds the stand-in. */
function asConstraint(
  tokens: Tokens,
  span: Span,
  usage: string,
  adopt: (item: Place) => boolean,
  prefix = '',
): Clause {
  return {
    ...span,
    standIn: `${prefix}CHECK(0)`,
    anchor: tokens.at(span.first).start + prefix.length,
    usage,
    attach: ({ field, parent }) => field === 'Constraint' && parent !== undefined && adopt(parent),
  };
}

function without(items: Node[] | undefined, item: Place): Node[] | undefined {
  const rest = items?.filter((node) => node !== item.node);
  return rest?.length ? rest : undefined;
}

function periodElementAt(tokens: Tokens, first: number): Clause | undefined {
  const found = tokens.isOneOf(first - 1, '(', ',') ? periodAt(tokens, first) : undefined;
  if (!found) return undefined;
  return asConstraint(tokens, { first, end: found.end }, PERIOD_USAGE, (item) => {
    if (item.parent?.field !== 'CreateStmt') return false;
    const table = item.parent.node as CreateStmt;
    table.tableElts = without(table.tableElts, item);
    (table.periods ??= []).push(found.period);
    return true;
  });
}

function rowStampAt(tokens: Tokens, first: number): Clause | undefined {
  if (!tokens.is(first, 'generated', 'always', 'as', 'row')) return undefined;
  const usage = "After a column's type, write GENERATED ALWAYS AS ROW START or GENERATED ALWAYS AS ROW END.";
  if (!tokens.isOneOf(first + 4, 'start', 'end')) throw tokens.syntaxError(first + 4, usage);
  return asConstraint(tokens, { first, end: first + 5 }, usage, (item) => {
    const column = item.parent?.node as ColumnDef;
    if (item.parent?.field !== 'ColumnDef' || column.systemTime) return false;
    column.constraints = without(column.constraints, item);
    column.systemTime = tokens.is(first + 4, 'start') ? 'from' : 'to';
    return true;
  });
}

function tableOptionAt(tokens: Tokens, first: number, statement: number): Clause | undefined {
  const isVersioning =
    tokens.isOneOf(first, 'with', 'without') && tokens.is(first + 1, 'system', 'versioning');
  const isValidTime = tokens.is(first, 'with', 'validtime') && !tokens.isOneOf(first + 2, 'as', '(');
  if (!isVersioning && !isValidTime) return undefined;
  const option = isVersioning ? 'systemVersioning' : 'hiddenValidTime';
  let name = statement;
  while (name < first && !tokens.is(name - 1, 'table')) name++;
  return {
    first,
    end: first + (isVersioning ? 3 : 2),
    standIn: '',
    anchor: tokens.at(tokens.is(name, 'if', 'not', 'exists') ? name + 3 : name).start,
    usage: 'Write it once, after the column list of CREATE TABLE, or use ALTER TABLE ... ADD or DROP.',
    attach(place) {
      const table = enclosing(place, 'CreateStmt')?.node as CreateStmt | undefined;
      if (!table || option in table) return false;
      table[option] = tokens.is(first, 'with');
      return true;
    },
  };
}

function alterationAt(tokens: Tokens, first: number): Clause | undefined {
  const found = readAlteration(tokens, first);
  if (!found || !(tokens.endsStatement(found.end) || tokens.is(found.end, ','))) return undefined;
  const adopt = (item: Place): boolean => {
    if (item.parent?.field !== 'AlterTableCmd') return false;
    const command = item.parent.node as AlterTableCmd;
    delete command.def;
    command.temporal = found.alteration;
    return true;
  };
  return asConstraint(
    tokens,
    { first, end: found.end },
    'Write it as an action of ALTER TABLE.',
    adopt,
    'ADD ',
  );
}

function readAlteration(
  tokens: Tokens,
  first: number,
): { alteration: TemporalAlteration; end: number } | undefined {
  const verb = tokens.symbol(first);
  if (verb !== 'add' && verb !== 'drop') return undefined;
  if (tokens.is(first + 1, 'validtime'))
    return { alteration: { action: `${verb} validtime` }, end: first + 2 };
  if (tokens.is(first + 1, 'system', 'versioning'))
    return { alteration: { action: `${verb} versioning` }, end: first + 3 };
  if (verb === 'add') {
    const found = periodAt(tokens, first + 1);
    return found && { alteration: { action: 'add period', period: found.period }, end: found.end };
  }
  if (!tokens.is(first + 1, 'period') || tokens.isOneOf(first + 2, 'cascade', 'restrict')) return undefined;
  const name = tokens.is(first + 2, 'for') ? first + 3 : first + 2;
  if (!tokens.isName(name)) return undefined;
  return { alteration: { action: 'drop period', name: tokens.name(name) }, end: name + 1 };
}
