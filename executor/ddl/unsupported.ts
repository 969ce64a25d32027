import type { Statement } from '../../planner/syntax/nodes.ts';
import { objectTypeWords } from './syntax.ts';

const NAMES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    AlterCollationStmt: 'ALTER COLLATION',
    AlterDatabaseRefreshCollStmt: 'ALTER DATABASE ... REFRESH COLLATION VERSION',
    AlterEventTrigStmt: 'ALTER EVENT TRIGGER',
    AlterExtensionContentsStmt: 'ALTER EXTENSION',
    AlterExtensionStmt: 'ALTER EXTENSION',
    AlterFdwStmt: 'ALTER FOREIGN DATA WRAPPER',
    AlterObjectDependsStmt: 'DEPENDS ON EXTENSION',
    AlterOperatorStmt: 'ALTER OPERATOR',
    AlterOpFamilyStmt: 'ALTER OPERATOR FAMILY',
    AlterPolicyStmt: 'ALTER POLICY',
    AlterPublicationStmt: 'ALTER PUBLICATION',
    AlterStatsStmt: 'ALTER STATISTICS',
    AlterSubscriptionStmt: 'ALTER SUBSCRIPTION',
    AlterTableMoveAllStmt: 'ALTER TABLE ALL IN TABLESPACE',
    AlterTableSpaceOptionsStmt: 'ALTER TABLESPACE',
    AlterTSConfigurationStmt: 'ALTER TEXT SEARCH CONFIGURATION',
    AlterTSDictionaryStmt: 'ALTER TEXT SEARCH DICTIONARY',
    AlterTypeStmt: 'ALTER TYPE ... SET',
    CreateAmStmt: 'CREATE ACCESS METHOD',
    CreateCastStmt: 'CREATE CAST',
    CreateConversionStmt: 'CREATE CONVERSION',
    CreateEventTrigStmt: 'CREATE EVENT TRIGGER',
    CreateFdwStmt: 'CREATE FOREIGN DATA WRAPPER',
    CreateOpClassStmt: 'CREATE OPERATOR CLASS',
    CreateOpFamilyStmt: 'CREATE OPERATOR FAMILY',
    CreatePLangStmt: 'CREATE LANGUAGE',
    CreatePolicyStmt: 'CREATE POLICY',
    CreatePublicationStmt: 'CREATE PUBLICATION',
    CreateRangeStmt: 'CREATE TYPE ... AS RANGE',
    CreateStatsStmt: 'CREATE STATISTICS',
    CreateSubscriptionStmt: 'CREATE SUBSCRIPTION',
    CreateTableSpaceStmt: 'CREATE TABLESPACE',
    CreateTransformStmt: 'CREATE TRANSFORM',
    DropSubscriptionStmt: 'DROP SUBSCRIPTION',
    DropTableSpaceStmt: 'DROP TABLESPACE',
    RuleStmt: 'CREATE RULE',
    SecLabelStmt: 'SECURITY LABEL',
  }),
);

/** The name of a definition statement that PostgreSQL has and this server lacks. */
export function unsupportedDefinition(node: Statement['node']): string | undefined {
  if (!('DefineStmt' in node)) return NAMES.get(Object.keys(node)[0]);
  const words = objectTypeWords(node.DefineStmt.kind).replace(/^TS/, 'TEXT SEARCH ');
  return words === 'TYPE' ? 'CREATE TYPE for a base type' : `CREATE ${words}`;
}
