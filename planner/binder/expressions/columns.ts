/** Resolves names in expressions: columns, whole rows, fields and a routine's variables. */
import { SqlError, unsupported } from '../../../common/errors.ts';
import { baseTypeOf, INT4, recordType, UNKNOWN } from '../../../common/types/index.ts';
import { findRelation, findSchema, nameParts } from '../../names/relations.ts';
import { call, constant, ifElse, isNull } from '../../plan/build.ts';
import type { Expr } from '../../plan/expr.ts';
import type { ColumnRef } from '../../syntax/nodes.ts';
import { FIELD, ROW_OF } from '../../plan/intrinsics.ts';
import type { RangeField, RangeVariable, Scope } from '../scope.ts';
import { isRowType } from '../typing/casts.ts';

export function* enclosingScopes(scope: Scope): Generator<Scope> {
  for (let current: Scope | undefined = scope; current; current = current.parent) yield current;
}

export function visibleFields(relation: RangeVariable): RangeField[] {
  return relation.fields.filter((field) => !field.hidden);
}

/** The one field of that name that these relations offer. */
export function fieldNamed(relations: readonly RangeVariable[], name: string): RangeField | undefined {
  const matches: RangeField[] = [];
  for (const relation of relations)
    for (const field of relation.fields) if (field.name === name) matches.push(field);
  const best =
    matches.length > 1 && matches.some(({ implicit }) => !implicit)
      ? matches.filter(({ implicit }) => !implicit)
      : matches;
  if (best.length > 1) throw new SqlError('42702', `column reference "${name}" is ambiguous`);
  return best.at(0);
}

export function unqualifiedField(scope: Scope, name: string): RangeField | undefined {
  return fieldNamed(
    scope.relations.filter((relation) => !relation.qualifiedOnly),
    name,
  );
}

export function findRangeVariable(
  parts: readonly string[],
  scope: Scope,
): { relation: RangeVariable; owner: Scope } | undefined {
  const [name, qualifier] = [parts[parts.length - 1], parts.at(-2)];
  // The schemas that stored SQL names may have changed since, so it is matched against its own text.
  const isInSchema = ({ schema, writtenSchema = qualifier }: RangeVariable): boolean =>
    qualifier === undefined ||
    (schema !== undefined &&
      (scope.names.isStored
        ? writtenSchema === qualifier
        : schema === findSchema(scope.binding.env, qualifier)));
  for (const owner of enclosingScopes(scope)) {
    const matches = owner.relations.filter((relation) => relation.name === name && isInSchema(relation));
    if (matches.length > 1) throw new SqlError('42P09', `table reference "${name}" is ambiguous`);
    if (matches.length === 1) return { relation: matches[0], owner };
  }
  return undefined;
}

function missingFromEntry(name: string, scope: Scope): SqlError {
  const table = findRelation(scope.binding.env, [name])?.oid;
  const aliased = [...enclosingScopes(scope)]
    .flatMap(({ relations }) => relations)
    .find((relation) => relation.name && table && relation.fields.at(0)?.origin?.table === table);
  if (aliased) {
    const hint = `Perhaps you meant to reference the table alias "${aliased.name}".`;
    return new SqlError('42P01', `invalid reference to FROM-clause entry for table "${name}"`, { hint });
  }
  return new SqlError('42P01', `missing FROM-clause entry for table "${name}"`);
}

export function useField(field: RangeField, owner: Scope, location?: number): Expr {
  field.noteUse?.();
  const { expr } = field;
  if (expr.kind === 'column' && !owner.level.mentions.has(expr.id))
    owner.level.mentions.set(expr.id, { location });
  return expr;
}

const TRANSACTION_COLUMNS = new Set(['xmin', 'xmax', 'cmin', 'cmax']);

export function bindColumnRef(node: ColumnRef, scope: Scope): Expr {
  const parts = nameParts(node.fields);
  const last = node.fields?.at(-1);
  if (last && 'A_Star' in last) {
    const found = findRangeVariable(parts.slice(0, -1), scope);
    if (found) return wholeRow(found.relation);
    const variable = bindVariable(parts.slice(0, -1), scope);
    if (variable) return variable;
    throw missingFromEntry(parts[parts.length - 2], scope);
  }
  const column = findColumn(parts, scope, node.location);
  const variable = bindVariable(parts, scope);
  if (column && variable) return settleConflict(parts, column, variable, scope);
  const expr = column ?? variable;
  if (expr) return expr;
  if (TRANSACTION_COLUMNS.has(parts[parts.length - 1])) {
    throw unsupported(`the system column ${parts[parts.length - 1]}`, {
      hint: 'Use system_from to tell versions apart, and RETURNING old to tell an insert from an update.',
    });
  }
  if (parts.length === 1) throw new SqlError('42703', `column "${parts[0]}" does not exist`);
  if (!findRangeVariable(parts.slice(0, -1), scope)) throw missingFromEntry(parts[parts.length - 2], scope);
  throw new SqlError('42703', `column ${parts.slice(-2).join('.')} does not exist`);
}

function settleConflict(parts: readonly string[], column: Expr, variable: Expr, scope: Scope): Expr {
  const { variableConflict = 'column' } = scope.binding.options;
  if (variableConflict !== 'error') return variableConflict === 'column' ? column : variable;
  throw new SqlError('42702', `column reference "${parts.join('.')}" is ambiguous`, {
    detail: 'It could refer to either a PL/pgSQL variable or a table column.',
  });
}

function findColumn(parts: readonly string[], scope: Scope, location: number | undefined): Expr | undefined {
  const name = parts[parts.length - 1];
  if (parts.length > 1) {
    const found = findRangeVariable(parts.slice(0, -1), scope);
    const field = found && fieldNamed([found.relation], name);
    return found && field && useField(field, found.owner, location);
  }
  for (const owner of enclosingScopes(scope)) {
    const field = unqualifiedField(owner, name);
    if (field) return useField(field, owner, location);
  }
  const found = findRangeVariable(parts, scope);
  return found && wholeRow(found.relation);
}

function bindVariable(parts: readonly string[], scope: Scope): Expr | undefined {
  // Stored SQL, such as a view's body, is not part of the routine.
  const variable = scope.names.isStored ? undefined : scope.binding.options.resolveVariable?.(parts);
  return variable?.rest.reduce(selectField, bindParameter(variable.index, scope));
}

export function bindParameter(index: number, { binding }: Scope): Expr {
  const { parameterTypes, options } = binding;
  if (!options.parameterTypes || index < 0 || index >= MAX_PARAMETERS) {
    throw new SqlError('42P02', `there is no parameter $${index + 1}`);
  }
  // A routine may add variables while the statement is being bound.
  parameterTypes[index] ??= options.parameterTypes[index];
  return { kind: 'parameter', index, type: parameterTypes[index] ?? UNKNOWN };
}

const MAX_PARAMETERS = 65535;

export function wholeRow(relation: RangeVariable): Expr {
  const fields = visibleFields(relation);
  for (const field of fields) field.noteUse?.();
  if (relation.isScalar) return fields[0].expr;
  const matchesRowType = relation.rowType?.fields?.length === fields.length;
  const type =
    (matchesRowType && relation.rowType) ||
    recordType(fields.map(({ name, expr }) => ({ name, type: expr.type })));
  const row = call(
    ROW_OF,
    fields.map(({ expr }) => expr),
    type,
  );
  return unlessPadded(relation, row);
}

/** NULL where an outer join has padded the relation's row. */
export function unlessPadded({ presence, nullable }: RangeVariable, expr: Expr): Expr {
  return presence && nullable ? ifElse(isNull(presence), constant(null, expr.type), expr) : expr;
}

export function selectField(record: Expr, name: string): Expr {
  const field = fieldsOf(record, `.${name}`).find((candidate) => candidate.name === name);
  if (field) return field.expr;
  if (record.type.kind === 'pseudo')
    throw new SqlError('42703', `could not identify column "${name}" in record data type`);
  throw new SqlError('42703', `column "${name}" not found in data type ${record.type.displayName}`);
}

/** Every field of a composite value. */
export function fieldsOf(record: Expr, notation = '.*'): RangeField[] {
  const type = baseTypeOf(record.type);
  if (!isRowType(type)) {
    const message = `column notation ${notation} applied to type ${type.displayName}, which is not a composite type`;
    throw new SqlError('42809', message);
  }
  return (type.fields ?? []).map(({ name, type, typmod }, position) => {
    const expr = call(FIELD, [record, constant(position, INT4)], type);
    return { name, expr: typmod !== undefined && typmod >= 0 ? { ...expr, typmod } : expr };
  });
}
