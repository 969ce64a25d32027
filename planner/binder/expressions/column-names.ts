/** The name that PostgreSQL gives a result column without an alias. */
import { nameParts } from '../../names/relations.ts';
import type { Node, SelectStmt, SubLink } from '../../syntax/nodes.ts';
import { nodeOf } from '../scope.ts';
import { keywordOf } from './functions.ts';

export function columnNameOf(node: Node | undefined): string {
  return strongName(node) ?? weakName(node) ?? '?column?';
}

function lastName(nodes: readonly Node[] | undefined): string | undefined {
  return nameParts(nodes?.filter((node) => 'String' in node)).at(-1);
}

/** A name that outlasts a cast or CASE around it. */
function strongName(node: Node | undefined): string | undefined {
  if (!node) return undefined;
  if ('ColumnRef' in node) return lastName(node.ColumnRef.fields);
  if ('FuncCall' in node) return lastName(node.FuncCall.funcname);
  if ('A_Indirection' in node)
    return lastName(node.A_Indirection.indirection) ?? strongName(node.A_Indirection.arg);
  if ('TypeCast' in node) return strongName(node.TypeCast.arg);
  if ('CollateClause' in node) return strongName(node.CollateClause.arg);
  if ('CaseExpr' in node) return strongName(node.CaseExpr.defresult);
  if ('SubLink' in node) return subqueryName(node.SubLink);
  if ('A_Expr' in node) return node.A_Expr.kind === 'AEXPR_NULLIF' ? 'nullif' : undefined;
  if ('MinMaxExpr' in node) return node.MinMaxExpr.op === 'IS_LEAST' ? 'least' : 'greatest';
  if ('SQLValueFunction' in node) return keywordOf(node.SQLValueFunction);
  return FIXED_NAMES[Object.keys(node)[0]];
}

const FIXED_NAMES: Readonly<Record<string, string | undefined>> = {
  A_ArrayExpr: 'array',
  CoalesceExpr: 'coalesce',
  GroupingFunc: 'grouping',
  RowExpr: 'row',
};

function weakName(node: Node | undefined): string | undefined {
  if (!node) return undefined;
  if ('TypeCast' in node) return lastName(node.TypeCast.typeName?.names);
  if ('CollateClause' in node) return weakName(node.CollateClause.arg);
  if ('A_Indirection' in node) return weakName(node.A_Indirection.arg);
  return 'CaseExpr' in node ? 'case' : undefined;
}

function subqueryName({ subLinkType, subselect }: SubLink): string | undefined {
  if (subLinkType === 'EXISTS_SUBLINK') return 'exists';
  if (subLinkType === 'ARRAY_SUBLINK') return 'array';
  return subLinkType === 'EXPR_SUBLINK' ? firstColumnName(nodeOf('SelectStmt', subselect)) : undefined;
}

function firstColumnName(select: SelectStmt): string {
  if (select.larg) return firstColumnName(select.larg);
  if (!select.targetList) return 'column1';
  const { name, val } = nodeOf('ResTarget', select.targetList[0]);
  return name ?? columnNameOf(val);
}
