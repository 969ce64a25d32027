import { SqlError } from '../../../common/errors.ts';
import { nameParts } from '../../names/relations.ts';
import type { Alias } from '../../syntax/nodes.ts';
import type { RangeVariable } from '../scope.ts';

/** Renames a FROM item and its first columns. */
export function withAlias(relation: RangeVariable, alias: Alias | undefined): RangeVariable {
  if (!alias) return relation;
  const names = nameParts(alias.colnames);
  const renamed = { ...relation, name: alias.aliasname, schema: undefined };
  if (names.length === 0) return renamed;
  // Period columns that a modifier hides from `*` keep their places.
  const listed = relation.fields.filter((field) => !field.implicit);
  if (names.length > listed.length) {
    const counts = `${listed.length} columns available but ${names.length} columns specified`;
    throw new SqlError('42P10', `table "${alias.aliasname}" has ${counts}`);
  }
  const fields = relation.fields.map((field) => ({
    ...field,
    name: names[listed.indexOf(field)] ?? field.name,
  }));
  return { ...renamed, fields, rowType: undefined };
}
