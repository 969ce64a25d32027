/** The names of access methods, and their operator classes: which types each takes and which operators it serves. */
import { SqlError } from '../../common/errors.ts';
import { baseTypeOf, builtinTypeNamed } from '../../common/types/index.ts';
import type { SqlType } from '../../common/types/type.ts';
import type { PlanningEnvironment } from '../../planner/environment.ts';
import { typeByOid } from '../../planner/names/types.ts';
import { planStoredExpression } from '../../planner/stored.ts';
import { columnNumbered } from '../../storage/schema/columns.ts';
import type { IndexElement, Oid, Table } from '../../storage/schema/objects.ts';
import { REGION_OPERATORS, type RegionClass } from '../../storage/schema/regions.ts';

export const HEAP_METHOD: Oid = 2;

export const INDEX_METHODS: ReadonlyMap<string, Oid> = new Map([
  ['btree', 403],
  ['hash', 405],
  ['gist', 783],
  ['gin', 2742],
  ['spgist', 4000],
  ['brin', 3580],
  ['grtree', 9000],
]);

export interface OperatorClass {
  readonly oid: Oid;
  readonly method: string;
  readonly name: string;
  readonly type: Oid;
  readonly isDefault: boolean;
  /** In the order of their strategy numbers. None in a method that is only recorded. */
  readonly operators: readonly string[];
}

const SCALARS =
  `bool bpchar bytea char date float4 float8 inet int2 int4 int8 interval name numeric oid text time
  timestamp timestamptz timetz uuid`.split(/\s+/);

const ORDERED_CLASSES = [
  ...SCALARS.map((type) => `${type}_ops:${type}`),
  ...['array', 'enum', 'range', 'multirange'].map((kind) => `${kind}_ops:any${kind}`),
  ...'jsonb_ops:jsonb record_ops:record cidr_ops:inet varchar_ops:text'.split(' '),
  ...'text_pattern_ops:text varchar_pattern_ops:text bpchar_pattern_ops:bpchar'.split(' '),
];

/** `name:type`. The first class listed for a type is its default. */
const CLASSES_BY_METHOD: Readonly<Record<string, readonly string[]>> = {
  btree: ORDERED_CLASSES,
  hash: ORDERED_CLASSES,
  gist: [
    ...SCALARS.map((type) => `gist_${type}_ops:${type}`),
    ...'gist_enum_ops:anyenum range_ops:anyrange multirange_ops:anymultirange inet_ops:inet'.split(' '),
    ...'point_ops:point box_ops:box'.split(' '),
  ],
  gin: [
    ...SCALARS.map((type) => `${type}_ops:${type}`),
    ...'array_ops:anyarray enum_ops:anyenum jsonb_ops:jsonb jsonb_path_ops:jsonb'.split(' '),
  ],
  spgist: ['text_ops:text', 'inet_ops:inet', 'range_ops:anyrange'],
  brin: [
    ...['minmax', 'minmax_multi', 'bloom'].flatMap((kind) =>
      SCALARS.map((type) => `${type}_${kind}_ops:${type}`),
    ),
    'range_inclusion_ops:anyrange',
  ],
  grtree: [
    ...'int4 int8 date timestamp timestamptz'.split(' ').map((type) => `period_ops:${type}`),
    ...'range_ops:anyrange point_ops:point box_ops:box'.split(' '),
  ],
};

function operatorsOf(method: string, name: string): readonly string[] {
  if (method === 'grtree') return REGION_OPERATORS[name as RegionClass];
  return method === 'hash' ? ['='] : ['btree', 'brin'].includes(method) ? ['<', '<=', '=', '>=', '>'] : [];
}

const FIRST_CLASS_OID = 10000;

export const OPERATOR_CLASSES: readonly OperatorClass[] = Object.entries(CLASSES_BY_METHOD)
  .flatMap(([method, entries]) =>
    entries.map((entry) => {
      const [name, type] = entry.split(':');
      const isDefault = entries.find((other) => other.endsWith(`:${type}`)) === entry;
      return {
        method,
        name,
        type: builtinTypeNamed(type)?.oid ?? 0,
        isDefault,
        operators: operatorsOf(method, name),
      };
    }),
  )
  .map((operatorClass, index) => ({ ...operatorClass, oid: FIRST_CLASS_OID + index }));

const STAND_INS: Readonly<Record<string, string>> = { varchar: 'text', cidr: 'inet' };

/** Other types whose classes take a type's values as they are. */
const ALSO_TAKEN_AS: Readonly<Record<string, readonly string[]>> = {
  text: ['bpchar'],
  varchar: ['bpchar'],
  int4: ['oid'],
  oid: ['int4'],
};

/** The types of the classes that take this one, that of its default class first. */
function classTypesOf(indexed: SqlType): (Oid | undefined)[] {
  const { kind, name } = baseTypeOf(indexed);
  const generic = kind === 'composite' ? 'record' : `any${kind}`;
  const own = name.startsWith('reg') ? 'oid' : (STAND_INS[name] ?? name);
  const names = kind === 'base' ? [own, ...(ALSO_TAKEN_AS[name] ?? [])] : [generic];
  return names.map((each) => builtinTypeNamed(each)?.oid);
}

/** The named class, or else the type's default one. */
export function operatorClassOf(
  method: string,
  indexed: SqlType,
  name: string | undefined,
): OperatorClass | undefined {
  const [usual] = classTypesOf(indexed);
  const candidates = OPERATOR_CLASSES.filter(
    (candidate) => candidate.method === method && (name ? candidate.name === name : candidate.isDefault),
  );
  return candidates.find(({ type }) => type === usual) ?? (name ? candidates[0] : undefined);
}

/** Whether a class that CREATE INDEX names is one for this type. Fails if there is no such class. */
export function classAccepts(method: string, name: string, indexed: SqlType): boolean {
  const found = operatorClassOf(method, indexed, name);
  if (!found)
    throw new SqlError('42704', `operator class "${name}" does not exist for access method "${method}"`);
  return classTypesOf(indexed).includes(found.type);
}

export function elementType(env: PlanningEnvironment, table: Table, element: IndexElement): SqlType {
  if ('column' in element) return typeByOid(env.catalog, columnNumbered(table, element.column).type.oid);
  return planStoredExpression(env, element.expression, { purpose: 'index', table }).expr.type;
}
