import { PG_CATALOG } from '../../../planner/names/relations.ts';
import { FIRST_ROLE_OID } from '../../../storage/schema/objects.ts';
import type { CatalogRow, RowSources } from '../context.ts';
import { HEAP_METHOD, INDEX_METHODS, OPERATOR_CLASSES, type OperatorClass } from '../index-methods.ts';
import { builtInsOf, type RoutineEntry } from '../routine-entries.ts';

const FIRST_MEMBER_OID = 11000;

/** The classes that share a method and a name are one family, which has the oid of the first. */
function familyOf({ method, name }: OperatorClass): number | undefined {
  return OPERATOR_CLASSES.find((other) => other.method === method && other.name === name)?.oid;
}

function membersOf(operatorClass: OperatorClass, operators: readonly RoutineEntry[]): CatalogRow[] {
  return operators.flatMap(({ oid, name, parameters }) => {
    const strategy = operatorClass.operators.indexOf(name) + 1;
    if (strategy === 0 || parameters.length !== 2 || parameters[0].type !== operatorClass.type) return [];
    return {
      amopfamily: familyOf(operatorClass),
      amoplefttype: parameters[0].type,
      amoprighttype: parameters[1].type,
      amopstrategy: strategy,
      amoppurpose: 's',
      amopopr: oid,
      amopmethod: INDEX_METHODS.get(operatorClass.method),
    };
  });
}

export const ACCESS_METHOD_ROWS: RowSources = {
  pg_am: () => [
    { oid: HEAP_METHOD, amname: 'heap', amtype: 't' },
    ...[...INDEX_METHODS].map(([amname, oid]) => ({ oid, amname, amtype: 'i' })),
  ],
  pg_opclass: () =>
    OPERATOR_CLASSES.map((operatorClass) => ({
      oid: operatorClass.oid,
      opcmethod: INDEX_METHODS.get(operatorClass.method),
      opcname: operatorClass.name,
      opcnamespace: PG_CATALOG,
      opcowner: FIRST_ROLE_OID,
      opcfamily: familyOf(operatorClass),
      opcintype: operatorClass.type,
      opcdefault: operatorClass.isDefault,
    })),
  pg_opfamily: () =>
    OPERATOR_CLASSES.filter((each) => familyOf(each) === each.oid).map(({ oid, method, name }) => ({
      oid,
      opfmethod: INDEX_METHODS.get(method),
      opfname: name,
      opfnamespace: PG_CATALOG,
      opfowner: FIRST_ROLE_OID,
    })),
  pg_amop: ({ env }) =>
    OPERATOR_CLASSES.flatMap((operatorClass) => membersOf(operatorClass, builtInsOf(env).operators)).map(
      (member, position) => ({ oid: FIRST_MEMBER_OID + position, ...member }),
    ),
};
