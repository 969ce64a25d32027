/** Every type, a relation's row type included, comes with an array type whose name is derived from its own. */
import { SqlError } from '../../common/errors.ts';
import { truncateName } from '../../common/identifiers.ts';
import type { Task } from '../../common/task.ts';
import type { Oid, TypeDefinition, UserType } from '../../storage/schema/objects.ts';
import { MAX_NAME_BYTES } from './naming.ts';
import type { ObjectHeader, SchemaChange } from './schema-change.ts';

function* chooseArrayName(change: SchemaChange, schema: Oid, element: string): Task<string> {
  for (let prefix = '_'; prefix.length < MAX_NAME_BYTES; prefix += '_') {
    const name = truncateName(prefix + element);
    yield* change.claimName(schema, name);
    if (name !== element && !change.catalog.named('type', schema, name)) return name;
  }
  throw new SqlError('42710', `could not form array type name for type "${element}"`);
}

/** An array type that has the name moves out of the way. */
export function* claimTypeName(change: SchemaChange, schema: Oid, name: string): Task<void> {
  yield* change.claimName(schema, name);
  const find = (): UserType | undefined => change.catalog.named('type', schema, name);
  if (find()?.definition.form === 'array') {
    const freeName = yield* chooseArrayName(change, schema, name);
    const array = yield* change.locked('access exclusive', find);
    if (array) change.transaction.putObject({ ...array, name: freeName });
  }
  if (find()) throw new SqlError('42710', `type "${name}" already exists`);
}

export function* createType(
  change: SchemaChange,
  header: ObjectHeader & Pick<UserType, 'grants'>,
  definition: TypeDefinition,
): Task<UserType> {
  const { oid, parent, name, owner } = header;
  yield* claimTypeName(change, parent, name);
  const array = change.header(parent, yield* chooseArrayName(change, parent, name), owner);
  const type = yield* change.save<UserType>({ ...header, kind: 'type', arrayOid: array.oid, definition });
  change.transaction.putObject({
    ...array,
    kind: 'type',
    arrayOid: 0,
    definition: { form: 'array', element: oid },
  });
  return type;
}

export function* createRowType(change: SchemaChange, relation: ObjectHeader & { rowType: Oid }): Task<void> {
  const { oid, name, parent, owner, rowType } = relation;
  yield* createType(change, { oid: rowType, name, parent, owner }, { form: 'row', relation: oid });
}

/** Gives a type and its array type another name or schema. */
export function* moveType(change: SchemaChange, oid: Oid, parent: Oid, name: string): Task<void> {
  const { arrayOid } = change.catalog.get('type', oid);
  yield* change.lock(oid, 'access exclusive');
  yield* change.lock(arrayOid, 'access exclusive');
  yield* claimTypeName(change, parent, name);
  yield* change.save({ ...change.catalog.get('type', oid), parent, name });
  const arrayName = yield* chooseArrayName(change, parent, name);
  change.transaction.putObject({ ...change.catalog.get('type', arrayOid), parent, name: arrayName });
}
