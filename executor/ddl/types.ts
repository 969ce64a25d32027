/** Enums and composite types. */
import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import { rangeVarName } from '../../planner/names/relations.ts';
import type {
  AlterEnumStmt,
  AlterTableCmd,
  AlterTableStmt,
  CompositeTypeStmt,
  CreateEnumStmt,
} from '../../planner/syntax/nodes.ts';
import { dependentsOf } from '../../storage/schema/dependencies.ts';
import type { SchemaObject, TypeDefinition, UserType, ViewColumn } from '../../storage/schema/objects.ts';
import { describeAddress } from '../catalog/names.ts';
import { initialGrants } from './default-grants.ts';
import { saveRenamedLabel } from './enum-literals.ts';
import { owned, typeNamed, wrongKind } from './lookup.ts';
import { MAX_NAME_BYTES, type Place, placeFor, relationExists } from './naming.ts';
import type { SchemaChange } from './schema-change.ts';
import { checkCollation, nodeOf, nodesOf, stringsOf } from './syntax.ts';
import { columnExists, noSuchColumn } from './table/column-lookup.ts';
import { storableType } from './table/columns.ts';
import { claimTypeName, createType } from './type-names.ts';

type Labels = Extract<TypeDefinition, { form: 'enum' }>['labels'];

export function defineType(
  change: SchemaChange,
  { schema, name }: Place,
  definition: TypeDefinition,
): Task<UserType> {
  const header = change.header(schema.oid, name);
  return createType(change, { ...header, grants: initialGrants(change, 'type', header) }, definition);
}

function checkLabel(label: string): string {
  if (Buffer.byteLength(label) <= MAX_NAME_BYTES) return label;
  throw new SqlError('42602', `invalid enum label "${label}"`, {
    detail: `Labels must be ${MAX_NAME_BYTES} bytes or less.`,
  });
}

const labelExists = (label: string): SqlError =>
  new SqlError('42710', `enum label "${label}" already exists`);

export function* createEnum(change: SchemaChange, node: CreateEnumStmt): Task<void> {
  const place = yield* placeFor(change, stringsOf(node.typeName));
  const labels = stringsOf(node.vals).map((label, index, all) => {
    if (all.indexOf(label) < index) throw labelExists(label);
    return { oid: change.transaction.allocateOid(), label: checkLabel(label), position: index + 1 };
  });
  yield* defineType(change, place, { form: 'enum', labels });
}

function indexOfLabel(labels: Labels, label: string): number {
  const index = labels.findIndex((candidate) => candidate.label === label);
  if (index < 0) throw new SqlError('22023', `"${label}" is not an existing enum label`);
  return index;
}

/** Rows store positions, so the existing ones never move. */
function positionAt(labels: Labels, index: number): number {
  const [before, after] = [labels[index - 1]?.position, labels[index]?.position];
  if (after === undefined) return (before ?? 0) + 1;
  if (before === undefined) return after - 1;
  const middle = (before + after) / 2;
  if (middle === before || middle === after) {
    throw new SqlError('54000', 'too many enum labels were added at the same place');
  }
  return middle;
}

function alteredLabels(change: SchemaChange, labels: Labels, node: AlterEnumStmt): Labels {
  const label = checkLabel(node.newVal ?? '');
  const renamed = node.oldVal === undefined ? undefined : indexOfLabel(labels, node.oldVal);
  if (labels.some((existing) => existing.label === label)) {
    change.failOrSkip(labelExists(label), node.skipIfNewValExists);
    return labels;
  }
  if (renamed !== undefined) return labels.with(renamed, { ...labels[renamed], label });
  const { newValNeighbor: neighbor, newValIsAfter } = node;
  const index =
    neighbor === undefined ? labels.length : indexOfLabel(labels, neighbor) + (newValIsAfter ? 1 : 0);
  return labels.toSpliced(index, 0, {
    oid: change.transaction.allocateOid(),
    label,
    position: positionAt(labels, index),
  });
}

export function* alterEnum(change: SchemaChange, node: AlterEnumStmt): Task<void> {
  const type = yield* change.locked(node.oldVal === undefined ? 'exclusive' : 'access exclusive', () =>
    owned(change, typeNamed(change, { names: node.typeName })),
  );
  if (type.definition.form !== 'enum') throw new SqlError('42809', `${type.name} is not an enum`);
  const labels = alteredLabels(change, type.definition.labels, node);
  const altered: UserType = { ...type, definition: { form: 'enum', labels } };
  if (node.oldVal === undefined) yield* change.save(altered);
  else yield* saveRenamedLabel(change, altered, node.oldVal, node.newVal ?? '');
}

export function* createCompositeType(change: SchemaChange, node: CompositeTypeStmt): Task<void> {
  const place = yield* placeFor(change, rangeVarName(node.typevar ?? {}));
  yield* claimTypeName(change, place.schema.oid, place.name);
  if (change.catalog.relationNamed(place.schema.oid, place.name)) throw relationExists(place.name);
  const columns = nodesOf('ColumnDef', node.coldeflist).map(
    ({ colname: name = '', typeName = {}, collClause }, index, all) => {
      if (all.findIndex(({ colname }) => colname === name) < index) {
        throw new SqlError('42701', `column "${name}" specified more than once`);
      }
      checkCollation(collClause?.collname);
      return { number: index + 1, name, type: storableType(change, typeName, name) };
    },
  );
  yield* defineType(change, place, { form: 'composite', columns });
}

function alteredAttributes(
  change: SchemaChange,
  type: UserType,
  columns: readonly ViewColumn[],
  command: AlterTableCmd,
): readonly ViewColumn[] {
  const { colname, typeName, collClause } = nodeOf('ColumnDef', command.def) ?? {};
  const name = colname ?? command.name ?? '';
  const position = columns.findIndex((column) => column.name === name);
  if (command.subtype === 'AT_AddColumn' && position >= 0) throw columnExists(type, name);
  if (command.subtype !== 'AT_AddColumn' && position < 0) {
    change.failOrSkip(noSuchColumn(type, name), command.missing_ok);
    return columns;
  }
  if (!typeName) return columns.toSpliced(position, 1);
  checkCollation(collClause?.collname);
  const column = { ...columns[position], name, type: storableType(change, typeName, name) };
  return position < 0 ? [...columns, column] : columns.with(position, column);
}

/** Stored records hold their fields by position, so only a type that nothing relies on can change shape. */
export function* alterAttributes(change: SchemaChange, node: AlterTableStmt): Task<void> {
  const names = rangeVarName(node.relation ?? {}).map((sval) => ({ String: { sval } }));
  const type = yield* change.locked('access exclusive', () => owned(change, typeNamed(change, { names })));
  if (type.definition.form !== 'composite') throw wrongKind(type, 'composite type');
  yield* change.lock(type.arrayOid, 'access exclusive');
  const columns = nodesOf('AlterTableCmd', node.cmds)
    .reduce((result, command) => alteredAttributes(change, type, result, command), type.definition.columns)
    .map((column, index) => ({ ...column, number: index + 1 }));
  yield* change.save<UserType>({ ...type, definition: { form: 'composite', columns } });
  const { catalog, env } = change;
  const own = [type.oid, type.arrayOid];
  const isFormerType = (object: SchemaObject): boolean =>
    object.kind === 'table' &&
    object.columns.some(({ former }) => former?.some((storage) => own.includes(storage.type.oid)));
  const user =
    own
      .flatMap((oid) => dependentsOf(catalog, { oid }))
      .find(
        ({ dependent, type: link }) => link === 'normal' && catalog.find(dependent.oid)?.kind !== 'routine',
      )?.dependent ?? [...catalog.all()].find(isFormerType);
  if (columns.some((column) => own.includes(column.type.oid))) {
    throw new SqlError('42P16', `composite type ${type.name} cannot be made a member of itself`);
  }
  if (user)
    throw new SqlError(
      '0A000',
      `cannot alter type "${type.name}" because ${describeAddress(env, user)} uses it`,
    );
}
