/** Access methods and operator classes. They are names that tools expect: every tree orders by its types' keys. */
import { baseTypeOf, builtinTypeNamed } from '../../common/types/index.ts';
import type { SqlType } from '../../common/types/type.ts';
import type { PlanningEnvironment } from '../../planner/environment.ts';
import { typeByOid } from '../../planner/names/types.ts';
import { planStoredExpression } from '../../planner/stored.ts';
import { columnNumbered } from '../../storage/schema/columns.ts';
import type { IndexElement, Oid, Table } from '../../storage/schema/objects.ts';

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

const FIRST_CLASS_OID = 10000;

export const OPERATOR_CLASSES: readonly OperatorClass[] = Object.entries(CLASSES_BY_METHOD)
  .flatMap(([method, entries]) =>
    entries.map((entry) => {
      const [name, type] = entry.split(':');
      const isDefault = entries.find((other) => other.endsWith(`:${type}`)) === entry;
      return { method, name, type: builtinTypeNamed(type)?.oid ?? 0, isDefault };
    }),
  )
  .map((operatorClass, index) => ({ ...operatorClass, oid: FIRST_CLASS_OID + index }));

export function isOperatorClass(method: string, name: string): boolean {
  return OPERATOR_CLASSES.some((candidate) => candidate.method === method && candidate.name === name);
}

const STAND_INS: Readonly<Record<string, string>> = { varchar: 'text', cidr: 'inet' };

/** The named class, or else the type's default one. */
export function operatorClassOf(
  method: string,
  indexed: SqlType,
  name: string | undefined,
): OperatorClass | undefined {
  const type = baseTypeOf(indexed);
  const generic = type.kind === 'composite' ? 'record' : `any${type.kind}`;
  const input = builtinTypeNamed(type.kind === 'base' ? (STAND_INS[type.name] ?? type.name) : generic)?.oid;
  return OPERATOR_CLASSES.find(
    (candidate) =>
      candidate.method === method &&
      (name ? candidate.name === name : candidate.isDefault && candidate.type === input),
  );
}

export function elementType(env: PlanningEnvironment, table: Table, element: IndexElement): SqlType {
  if ('column' in element) return typeByOid(env.catalog, columnNumbered(table, element.column).type.oid);
  return planStoredExpression(env, element.expression, { purpose: 'index', table }).expr.type;
}
