/**
 * Versions closed before a change of type still hold values of the former type, which migrations then drop. Such
 * a type is retired instead: it leaves its schema and the catalogs, and stays until no column has a past in it.
 */
import { typeByOid } from '../../planner/names/types.ts';
import type { Catalog } from '../../storage/schema/catalog.ts';
import type { Oid, TypeDefinition, UserType } from '../../storage/schema/objects.ts';
import type { Transaction } from '../../storage/store.ts';

/** A definition that stands without its relation and its stored expressions. */
function selfContained(catalog: Catalog, { oid, definition }: UserType): TypeDefinition {
  if (definition.form === 'domain') return { form: 'domain', base: definition.base, notNull: false };
  if (definition.form !== 'row') return definition;
  const columns = (typeByOid(catalog, oid).fields ?? []).map(({ name, type, typmod = -1 }, index) => ({
    number: index + 1,
    name,
    type: { oid: type.oid, typmod },
  }));
  return { form: 'composite', columns };
}

function partsOf(definition: TypeDefinition): Oid[] {
  if (definition.form === 'array') return [definition.element];
  if (definition.form === 'domain') return [definition.base.oid];
  return definition.form === 'composite' ? definition.columns.map(({ type }) => type.oid) : [];
}

/** Call after a drop, with the catalog as it was before. */
export function retireFormerTypes(transaction: Transaction, before: Catalog): void {
  const { catalog } = transaction;
  const objects = [...catalog.all()];
  const columns = objects.flatMap((object) => (object.kind === 'table' ? object.columns : []));
  const needed = new Set(columns.flatMap(({ former = [] }) => former.map(({ type }) => type.oid)));
  for (const oid of needed) {
    const type = before.find(oid);
    if (type?.kind !== 'type') continue;
    const definition = selfContained(before, type);
    for (const part of [...partsOf(definition), type.arrayOid]) needed.add(part);
    if (catalog.find(oid)) continue;
    const { parent } = before.get('schema', type.parent);
    transaction.putObject({ ...type, parent, definition, retired: true, owner: 0, grants: undefined });
  }
  for (const object of objects) {
    if (object.kind === 'type' && object.retired && !needed.has(object.oid))
      transaction.dropObject(object.oid);
  }
}
