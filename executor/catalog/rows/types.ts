import { allBuiltinTypes, baseTypeOf, CHAR, NAME } from '../../../common/types/index.ts';
import type { SqlType } from '../../../common/types/type.ts';
import { PG_CATALOG } from '../../../planner/names/relations.ts';
import { typeByOid } from '../../../planner/names/types.ts';
import { FIRST_ROLE_OID, type UserType } from '../../../storage/schema/objects.ts';
import { formatAcl } from '../acl.ts';
import { collationOf } from '../collations.ts';
import type { CatalogContext, CatalogRow, RowSources } from '../context.ts';
import { domainDefaultText, nodeTree } from '../definitions/expressions.ts';
import { operatorClassOf } from '../index-methods.ts';
import {
  ARRAY_SUBSCRIPT_HANDLER,
  builtInsOf,
  type TypeFunction,
  typeFunctionName,
} from '../routine-entries.ts';

const KIND_CODES = {
  base: 'b',
  array: 'b',
  range: 'r',
  multirange: 'm',
  enum: 'e',
  domain: 'd',
  composite: 'c',
  pseudo: 'p',
};
const ALIGNMENTS: Readonly<Record<number, string>> = { 1: 'c', 2: 's', 8: 'd', 12: 'd', 16: 'd', 64: 'c' };
const COMPRESSED_IN_PLACE = new Set(['numeric', 'inet', 'cidr']);

/** How PostgreSQL would lay out a value. Only the catalogs care. */
export function layoutOf(declared: SqlType): { byValue: boolean; align: string; storage: string } {
  const type = baseTypeOf(declared);
  const { length, name, element } = type;
  const isWide = type.kind === 'composite' || (element !== undefined && layoutOf(element).align === 'd');
  const varying = COMPRESSED_IN_PLACE.has(name) ? 'm' : 'x';
  return {
    byValue: [1, 2, 4, 8].includes(length),
    align: name === 'uuid' ? 'c' : (ALIGNMENTS[length] ?? (isWide ? 'd' : 'i')),
    storage: length === -1 ? varying : 'p',
  };
}

function typeRow({ env }: CatalogContext, type: SqlType): CatalogRow {
  const { byValue, align, storage } = layoutOf(type);
  const { byName } = builtInsOf(env);
  const functionOf = (subject: SqlType, role: TypeFunction): number | undefined =>
    byName.get(typeFunctionName(subject, role))?.oid;
  const isArray = type.kind === 'array';
  return {
    oid: type.oid,
    typname: type.name,
    typnamespace: PG_CATALOG,
    typowner: FIRST_ROLE_OID,
    typlen: type.length,
    typbyval: byValue,
    typtype: KIND_CODES[type.kind],
    typcategory: type.category,
    typispreferred: type.preferred,
    typisdefined: true,
    typdelim: ',',
    typsubscript: isArray ? byName.get(ARRAY_SUBSCRIPT_HANDLER)?.oid : 0,
    typelem: isArray ? type.element?.oid : type.oid === NAME.oid ? CHAR.oid : 0,
    typarray: type.arrayOid,
    typinput: functionOf(type, 'in'),
    typoutput: functionOf(baseTypeOf(type), 'out'),
    typreceive: functionOf(type, 'recv'),
    typsend: functionOf(baseTypeOf(type), 'send'),
    typalign: align,
    typstorage: storage,
    typtypmod: -1,
    typcollation: collationOf(type),
  };
}

function userTypeRow(context: CatalogContext, type: UserType): CatalogRow {
  const { oid, definition } = type;
  const row = {
    ...typeRow(context, typeByOid(context.catalog, oid)),
    typname: type.name,
    typnamespace: type.parent,
    typowner: type.owner,
    typacl: formatAcl(context.catalog, type.grants),
  };
  if (definition.form === 'row') return { ...row, typrelid: definition.relation };
  if (definition.form === 'composite') return { ...row, typrelid: oid };
  if (definition.form !== 'domain') return row;
  return {
    ...row,
    typnotnull: definition.notNull,
    typbasetype: definition.base.oid,
    typtypmod: definition.base.typmod,
    typdefaultbin: definition.default && nodeTree('DEFAULT', oid),
    typdefault: domainDefaultText(context.env, type),
  };
}

const FIRST_CAST_OID = 10000;
const CONTEXT_CODES = { implicit: 'i', assignment: 'a', explicit: 'e' };

export const TYPE_ROWS: RowSources = {
  pg_type: (context) => [
    ...allBuiltinTypes().map((type) => typeRow(context, type)),
    ...context.all('type').map((type) => userTypeRow(context, type)),
  ],
  pg_enum: (context) =>
    context.all('type').flatMap(({ oid: enumtypid, definition }) =>
      (definition.form === 'enum' ? definition.labels : []).map(({ oid, label, position }) => ({
        oid,
        enumtypid,
        enumsortorder: Math.fround(position),
        enumlabel: label,
      })),
    ),
  pg_range: () =>
    allBuiltinTypes().flatMap(({ oid, kind, element }) => {
      if (kind !== 'range' || !element) return [];
      const multirange = allBuiltinTypes().find(
        (type) => type.kind === 'multirange' && type.element?.oid === oid,
      );
      const rngsubopc = operatorClassOf('btree', element, undefined)?.oid;
      return [{ rngtypid: oid, rngsubtype: element.oid, rngmultitypid: multirange?.oid, rngsubopc }];
    }),
  pg_cast: ({ env }) =>
    env.library.casts().map(({ from, to, context, convert }, index) => ({
      oid: FIRST_CAST_OID + index,
      castsource: from.oid,
      casttarget: to.oid,
      castcontext: CONTEXT_CODES[context],
      castmethod: convert ? 'f' : 'b',
    })),
};
