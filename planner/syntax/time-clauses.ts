/** The clauses that follow a table's name: `FOR SYSTEM_TIME ...`, `FOR period ...` and `FOR PORTION OF ...`. */
import type { Clause, InnerParser, Place } from './clause.ts';
import { valueAt } from './extents.ts';
import { boundsAt } from './modifiers.ts';
import type { RangeVar, TimeClause, UpdateStmt } from './nodes.ts';
import type { Span, Tokens } from './tokens.ts';

export const TIME_CLAUSE_USAGE =
  'After the name of a table in FROM, write FOR period {AS OF t | FROM a TO b | BETWEEN a AND b | CONTAINED IN (a, b) | ALL}, then the alias.';
export const PORTION_USAGE =
  'After the name of the table to UPDATE or DELETE FROM, write FOR PORTION OF period FROM a TO b, then the alias.';

type Form = { readonly end: number } & (
  | { readonly form: 'all' }
  | { readonly form: 'as of'; readonly instant: Span }
  | { readonly form: 'from to' | 'between' | 'contained in'; readonly from: Span; readonly to: Span }
);

/** Covers every FOR clause of one table. */
export function tableClauseAt(tokens: Tokens, first: number): Clause | undefined {
  if (!tokens.is(first, 'for')) return undefined;
  if (tokens.is(first + 1, 'portion', 'of')) return portionAt(tokens, first);
  const forms = new Map<number, Form>();
  let end = first;
  for (let form = formAt(tokens, end); form; form = formAt(tokens, end)) {
    forms.set(end, form);
    end = form.end;
  }
  if (forms.size === 0) return undefined;
  return {
    first,
    end,
    standIn: '',
    anchor: tableLocation(tokens, first),
    usage: TIME_CLAUSE_USAGE,
    attach(place, parser) {
      if (!isFromItem(place)) return false;
      for (const [at, form] of forms) addTimeClause(place.node, tokens, at, form, parser);
      return true;
    },
  };
}

function formAt(tokens: Tokens, first: number): Form | undefined {
  if (!tokens.is(first, 'for') || !tokens.isName(first + 1) || tokens.is(first + 1, 'values'))
    return undefined;
  const at = first + 2;
  if (tokens.is(at, 'all')) return { form: 'all', end: at + 1 };
  if (tokens.is(at, 'as', 'of')) {
    const instant = valueAt(tokens, at + 2);
    return instant && { form: 'as of', instant, end: instant.end };
  }
  if (tokens.is(at, 'contained', 'in', '(')) {
    const bounds = boundsAt(tokens, at + 3, ',');
    return bounds && tokens.is(bounds.to.end, ')')
      ? { form: 'contained in', ...bounds, end: bounds.to.end + 1 }
      : undefined;
  }
  const isBetween = tokens.is(at, 'between');
  if (!isBetween && !tokens.is(at, 'from')) return undefined;
  const bounds = boundsAt(
    tokens,
    tokens.is(at + 1, 'asymmetric') ? at + 2 : at + 1,
    isBetween ? 'and' : 'to',
  );
  return bounds && { form: isBetween ? 'between' : 'from to', ...bounds, end: bounds.to.end };
}

function addTimeClause(table: RangeVar, tokens: Tokens, at: number, form: Form, parser: InnerParser): void {
  const field = tokens.is(at + 1, 'system_time') ? 'systemTime' : 'validTime';
  if (table[field]) throw tokens.syntaxError(at, 'A table takes one FOR clause for each dimension of time.');
  const common = { ...(field === 'validTime' && periodName(tokens, at + 1)), location: tokens.at(at).start };
  let clause: TimeClause;
  if (form.form === 'all') clause = { ...common, form: 'all' };
  else if (form.form === 'as of')
    clause = { ...common, form: 'as of', instant: parser.expression(form.instant) };
  else
    clause = {
      ...common,
      form: form.form,
      from: parser.expression(form.from),
      to: parser.expression(form.to),
    };
  table[field] = clause;
}

function periodName(tokens: Tokens, at: number): { periodName?: string } {
  return tokens.is(at, 'valid_time') ? {} : { periodName: tokens.name(at) };
}

/** Where the name that ends before `clause` starts. */
function tableLocation(tokens: Tokens, clause: number): number {
  let at = tokens.is(clause - 1, '*') ? clause - 2 : clause - 1;
  while (tokens.is(at - 1, '.')) at -= 2;
  return tokens.at(at).start;
}

function isFromItem({ field, parent }: Place): boolean {
  if (field !== 'RangeVar' || !parent) return false;
  if (parent.parent?.field === 'RangeTableSample') return true;
  return ['fromClause', 'usingClause', 'larg', 'rarg', 'sourceRelation'].includes(parent.field);
}

function portionAt(tokens: Tokens, first: number): Clause | undefined {
  const at = first + 4;
  const bounds = tokens.is(at, 'from') ? boundsAt(tokens, at + 1, 'to') : undefined;
  if (!tokens.isName(first + 3) || (!bounds && !tokens.is(at, '('))) return undefined;
  if (tokens.is(first + 3, 'system_time')) {
    throw tokens.syntaxError(first + 3, 'The past cannot be changed. Name the valid-time period.');
  }
  const end = bounds ? bounds.to.end : tokens.skip(at);
  return {
    first,
    end,
    standIn: '',
    anchor: tableLocation(tokens, first),
    usage: PORTION_USAGE,
    attach({ field, parent }, parser) {
      if (field !== 'relation' || (parent?.field !== 'UpdateStmt' && parent?.field !== 'DeleteStmt'))
        return false;
      const extent = bounds
        ? { from: parser.expression(bounds.from), to: parser.expression(bounds.to) }
        : { range: parser.expression({ first: at, end }) };
      const location = tokens.at(first).start;
      (parent.node as UpdateStmt).portion = { ...periodName(tokens, first + 3), location, ...extent };
      return true;
    },
  };
}
