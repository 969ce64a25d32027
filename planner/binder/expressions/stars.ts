import { atLocation, SqlError } from '../../../common/errors.ts';
import { nameParts } from '../../names/relations.ts';
import type { Node } from '../../syntax/nodes.ts';
import { bindExpr, type RangeField, type RangeVariable, type Scope } from '../scope.ts';
import { fieldsOf, findRangeVariable, useField, visibleFields } from './columns.ts';

const endsInStar = (nodes: readonly Node[] = []): boolean =>
  nodes.length > 0 && 'A_Star' in nodes[nodes.length - 1];

/** The fields that `*`, `t.*` or `(value).*` stands for; undefined for any other node. */
export function expandStar(node: Node, scope: Scope): RangeField[] | undefined {
  if ('A_Indirection' in node && endsInStar(node.A_Indirection.indirection)) {
    const indirection = node.A_Indirection.indirection?.slice(0, -1);
    return fieldsOf(bindExpr({ A_Indirection: { ...node.A_Indirection, indirection } }, scope));
  }
  if (!('ColumnRef' in node) || !endsInStar(node.ColumnRef.fields)) return undefined;
  const { fields, location } = node.ColumnRef;
  const used = (relations: readonly RangeVariable[], owner: Scope): RangeField[] =>
    relations.flatMap(visibleFields).map((field) => ({ ...field, expr: useField(field, owner, location) }));
  return atLocation(location, () => {
    const qualifier = nameParts(fields).slice(0, -1);
    if (qualifier.length > 0) {
      const found = findRangeVariable(qualifier, scope);
      return found ? used([found.relation], found.owner) : fieldsOf(bindExpr(node, scope));
    }
    const relations = scope.relations.filter((relation) => !relation.qualifiedOnly);
    if (relations.length === 0) throw new SqlError('42601', 'SELECT * with no tables specified is not valid');
    return used(relations, scope);
  });
}

/** Binds a list of expressions, any of which may be a star. */
export function bindExprList(nodes: readonly Node[], scope: Scope): RangeField['expr'][] {
  return nodes.flatMap((node) => expandStar(node, scope)?.map(({ expr }) => expr) ?? bindExpr(node, scope));
}
