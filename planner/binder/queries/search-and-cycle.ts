/** Rewrites the SEARCH and CYCLE clauses of a recursive query into the columns that they stand for. */
import { SqlError, unsupported } from '../../../common/errors.ts';
import { quoteIdentifier } from '../../../common/identifiers.ts';
import { nameParts } from '../../names/relations.ts';
import type { CommonTableExpr, Node, RangeVar, SelectStmt } from '../../syntax/nodes.ts';
import { parseExpression } from '../../syntax/parse.ts';
import { bindQuery, nodeOf, required, type Scope } from '../scope.ts';

/** An added column's value in the first rows, and in a row made from a previous one. */
interface AddedColumn {
  readonly name: string;
  readonly first: Node;
  readonly next: Node;
}

const ROWS = 'rows';
const previous = (column: string): string => `previous ${column}`;

export function withSearchAndCycle(node: CommonTableExpr, scope: Scope): SelectStmt {
  const query = nodeOf('SelectStmt', node.ctequery);
  if (!node.search_clause && !node.cycle_clause) return query;
  const { larg: seed, rarg: step } = query;
  if (query.op !== 'SETOP_UNION' || !seed || !step)
    throw new SqlError('42601', 'WITH query is not recursive');
  const aliases = nameParts(node.aliascolnames);
  const names = bindQuery(seed, scope).columns.map(({ name }, i) => aliases[i] ?? name);
  const added = [...searchColumns(node), ...cycleColumns(node)];
  const own = names.map((name) => target(name, reference(name)));
  const carried = added.map(({ name }) => previous(name));
  const mark = node.cycle_clause;
  const isNoCycle =
    mark &&
    operator('<>', reference(previous(required(mark.cycle_mark_column))), required(mark.cycle_mark_value));
  return {
    ...query,
    larg: selectFrom(seed, names, [...own, ...added.map(({ name, first }) => target(name, first))]),
    rarg: {
      ...selectFrom(
        carrying(step, node, names, added),
        [...names, ...carried],
        [...own, ...added.map(({ name, next }) => target(name, next))],
      ),
      whereClause: isNoCycle,
    },
  };
}

function searchColumns({ search_clause: clause }: CommonTableExpr): AddedColumn[] {
  if (!clause) return [];
  const name = required(clause.search_seq_column);
  if (!clause.search_breadth_first) return [pathColumn(name, clause.search_col_list)];
  const keys = keyList(clause.search_col_list);
  const depth = `(${quoteIdentifier(previous(name))}).f1 + 1`;
  return [
    {
      name,
      first: parseExpression(`ROW(0::int8, ${keys})`),
      next: parseExpression(`ROW(${depth}, ${keys})`),
    },
  ];
}

function cycleColumns({ cycle_clause: clause }: CommonTableExpr): AddedColumn[] {
  if (!clause) return [];
  const path = required(clause.cycle_path_column);
  const isRepeated = parseExpression(
    `ROW(${keyList(clause.cycle_col_list)}) = ANY (${quoteIdentifier(previous(path))})`,
  );
  const markIf = (expr: Node): Node => ({
    CaseExpr: {
      args: [{ CaseWhen: { expr, result: clause.cycle_mark_value } }],
      defresult: clause.cycle_mark_default,
    },
  });
  const mark = {
    name: required(clause.cycle_mark_column),
    first: markIf(parseExpression('false')),
    next: markIf(isRepeated),
  };
  return [mark, pathColumn(path, clause.cycle_col_list)];
}

function pathColumn(name: string, keys: readonly Node[] | undefined): AddedColumn {
  const here = `ARRAY[ROW(${keyList(keys)})]`;
  return {
    name,
    first: parseExpression(here),
    next: parseExpression(`${quoteIdentifier(previous(name))} || ${here}`),
  };
}

const keyList = (keys: readonly Node[] | undefined): string =>
  nameParts(keys)
    .map((key) => quoteIdentifier(key))
    .join(', ');

/** The recursive branch, also giving the added columns of the row that it read. */
function carrying(
  step: SelectStmt,
  node: CommonTableExpr,
  names: readonly string[],
  added: readonly AddedColumn[],
): SelectStmt {
  const self = (step.fromClause ?? [])
    .flatMap(tablesIn)
    .find(({ relname, schemaname }) => relname === node.ctename && !schemaname);
  if (!self)
    throw unsupported(
      'SEARCH or CYCLE whose recursive reference is not in the FROM clause of the second branch',
    );
  const table = self.alias?.aliasname ?? required(self.relname);
  const ownColumns = (item: Node): Node[] => {
    const { val } = nodeOf('ResTarget', item);
    const isOwnStar = val && 'ColumnRef' in val && nameParts(val.ColumnRef.fields).join('.') === `${table}.*`;
    return isOwnStar ? names.map((name) => target(name, reference(table, name))) : [item];
  };
  const more = added.map(({ name }) => target(name, reference(table, name)));
  return { ...step, targetList: [...(step.targetList ?? []).flatMap(ownColumns), ...more] };
}

function tablesIn(item: Node | undefined): RangeVar[] {
  if (item && 'JoinExpr' in item) return [...tablesIn(item.JoinExpr.larg), ...tablesIn(item.JoinExpr.rarg)];
  return item && 'RangeVar' in item ? [item.RangeVar] : [];
}

const strings = (texts: readonly string[]): Node[] => texts.map((sval) => ({ String: { sval } }));
const reference = (...parts: string[]): Node => ({ ColumnRef: { fields: strings(parts) } });
const target = (name: string, val: Node): Node => ({ ResTarget: { name, val } });
const operator = (symbol: string, lexpr: Node, rexpr: Node): Node => ({
  A_Expr: { kind: 'AEXPR_OP', name: strings([symbol]), lexpr, rexpr },
});

function selectFrom(query: SelectStmt, columns: readonly string[], targetList: Node[]): SelectStmt {
  const alias = { aliasname: ROWS, colnames: strings(columns) };
  return { targetList, fromClause: [{ RangeSubselect: { subquery: { SelectStmt: query }, alias } }] };
}
