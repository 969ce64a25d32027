import { BOOL } from '../../../common/types/index.ts';
import { PG_CATALOG } from '../../../planner/names/relations.ts';
import { typeByOid } from '../../../planner/names/types.ts';
import { FIRST_ROLE_OID } from '../../../storage/schema/objects.ts';
import { formatAcl } from '../acl.ts';
import type { CatalogContext, CatalogRow, RowSources } from '../context.ts';
import { nodeTree } from '../definitions/expressions.ts';
import { inputTypesOf } from '../names.ts';
import { builtInsOf, CALL_HANDLER, type RoutineEntry } from '../routine-entries.ts';
import { settingList } from './cluster.ts';

const LANGUAGES = { internal: 12, c: 13, sql: 14, plpgsql: 13101 };
const MODE_CODES = { in: 'i', out: 'o', inout: 'b', variadic: 'v', table: 't' };

function kindCode({ builtIn, isProcedure }: RoutineEntry): string {
  if (builtIn?.kind === 'aggregate') return 'a';
  if (builtIn?.kind === 'window') return 'w';
  return isProcedure ? 'p' : 'f';
}

function procedureRow({ catalog }: CatalogContext, routine: RoutineEntry): CatalogRow {
  const { parameters } = routine;
  const inputs = inputTypesOf(routine);
  const hasModes = parameters.some(({ mode }) => mode !== 'in');
  const defaults = parameters.filter((parameter) => parameter.default !== undefined).length;
  const variadic = parameters.find(({ mode }) => mode === 'variadic')?.type;
  return {
    oid: routine.oid,
    proname: routine.name,
    pronamespace: routine.parent,
    proowner: routine.owner,
    prolang: LANGUAGES[routine.language],
    procost: routine.language === 'internal' ? 1 : 100,
    prorows: routine.returnsSet ? 1000 : 0,
    provariadic: variadic && (typeByOid(catalog, variadic).element?.oid ?? variadic),
    prokind: kindCode(routine),
    prosecdef: routine.securityDefiner,
    proisstrict: routine.strict,
    proretset: routine.returnsSet,
    provolatile: routine.volatility[0],
    proparallel: 'u',
    pronargs: inputs.length,
    pronargdefaults: defaults,
    prorettype: routine.returns,
    proargtypes: inputs,
    proallargtypes: hasModes ? parameters.map(({ type }) => type) : undefined,
    proargmodes: hasModes ? parameters.map(({ mode }) => MODE_CODES[mode]) : undefined,
    proargnames: parameters.some(({ name }) => name) ? parameters.map(({ name }) => name ?? '') : undefined,
    proargdefaults: defaults > 0 ? nodeTree('DEFAULT', routine.oid) : undefined,
    prosrc: routine.body,
    proconfig: settingList(routine.settings),
    proacl: formatAcl(catalog, routine.grants),
  };
}

function operatorRow(operator: RoutineEntry): CatalogRow {
  const operands = inputTypesOf(operator);
  const isEquality = operator.name === '=' && operator.returns === BOOL.oid;
  return {
    oid: operator.oid,
    oprname: operator.name,
    oprnamespace: PG_CATALOG,
    oprowner: FIRST_ROLE_OID,
    oprkind: operands.length > 1 ? 'b' : 'l',
    oprcanmerge: isEquality,
    oprcanhash: isEquality,
    oprleft: operands.at(-2),
    oprright: operands.at(-1),
    oprresult: operator.returns,
    oprcode: operator.oid,
  };
}

export const ROUTINE_ROWS: RowSources = {
  pg_proc: (context) =>
    [...context.all('routine'), ...builtInsOf(context.env).functions].map((routine) =>
      procedureRow(context, routine),
    ),
  pg_operator: ({ env }) => builtInsOf(env).operators.map(operatorRow),
  pg_aggregate: ({ env }) =>
    builtInsOf(env).functions.flatMap(({ oid, builtIn }) => {
      if (builtIn?.kind !== 'aggregate') return [];
      const direct = builtIn.directParameters;
      return [{ aggfnoid: oid, aggkind: direct === undefined ? 'n' : 'o', aggnumdirectargs: direct }];
    }),
  pg_language: ({ env }) =>
    Object.entries(LANGUAGES).map(([lanname, oid]) => ({
      oid,
      lanname,
      lanowner: FIRST_ROLE_OID,
      lanispl: lanname === 'plpgsql',
      lanplcallfoid: lanname === 'plpgsql' ? builtInsOf(env).byName.get(CALL_HANDLER)?.oid : 0,
      lanpltrusted: lanname.endsWith('sql'),
    })),
};
