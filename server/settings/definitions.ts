/** Every setting that the server knows. */
import { findEncoding } from '../../common/encodings.ts';
import { SqlError } from '../../common/errors.ts';
import { splitIdentifiers, truncateName } from '../../common/identifiers.ts';
import { canonicalTimeZone } from '../../common/types/datetime/index.ts';
import { TIMESTAMPTZ } from '../../common/types/index.ts';
import type { TypeEnvironment } from '../../common/types/type.ts';
import { VERSION } from '../version.ts';
import {
  anyText,
  checkedText,
  flag,
  integer,
  invalidValue,
  memory,
  milliseconds,
  oneOf,
  only,
  real,
  type SettingKind,
} from './kinds.ts';

export interface SettingDefinition {
  readonly name: string;
  readonly kind: SettingKind;
  readonly initial: string;
  readonly description: string;
  /** Who may change it. Anyone, unless given. */
  readonly context?: 'internal' | 'superuser' | 'database';
  /** The client is told of every change. */
  readonly reported?: boolean;
  /** Cached plans depend on it. */
  readonly affectsPlans?: boolean;
  /** SET takes several values, and quotes them as identifiers if they are `names`. */
  readonly list?: 'words' | 'names';
}

type Traits = Omit<SettingDefinition, 'name' | 'kind' | 'initial' | 'description'>;

function setting(
  name: string,
  kind: SettingKind,
  initial: string,
  description: string,
  traits?: Traits,
): SettingDefinition {
  return { name, kind, initial, description, ...traits };
}

const PLANS: Traits = { affectsPlans: true };
const REPORTED: Traits = { reported: true };
const FIXED: Traits = { context: 'internal' };

export const MESSAGE_LEVELS = [
  'debug5',
  'debug4',
  'debug3',
  'debug2',
  'debug1',
  'debug',
  'log',
  'info',
  'notice',
  'warning',
  'error',
];

const isolation = oneOf('serializable', 'repeatable read', 'read committed', 'read uncommitted');

const timeZone = checkedText((text, name) => {
  const zone = canonicalTimeZone(text);
  if (zone === undefined) throw invalidValue(name, text);
  return zone;
});

const DATE_FORMATS = new Map(['ISO', 'SQL', 'Postgres', 'German'].map((name) => [name.toLowerCase(), name]));
const DATE_ORDERS = new Map(
  Object.entries({
    ymd: 'YMD',
    dmy: 'DMY',
    euro: 'DMY',
    european: 'DMY',
    mdy: 'MDY',
    us: 'MDY',
    noneuro: 'MDY',
    noneuropean: 'MDY',
  }),
);

/** A format, an order, or both. What is left out stays as it was. */
const dateStyle = checkedText((text, name, environment) => {
  const words = (splitIdentifiers(text, ',') ?? ['']).map((word) => word.toLowerCase());
  const formats = new Set(words.flatMap((word) => DATE_FORMATS.get(word) ?? []));
  const orders = new Set(words.flatMap((word) => DATE_ORDERS.get(word) ?? []));
  const isKnown = (word: string): boolean =>
    DATE_FORMATS.has(word) || DATE_ORDERS.has(word) || word === 'default';
  if (formats.size > 1 || orders.size > 1 || !words.every(isKnown)) throw invalidValue(name, text);
  const [format, order] = (words.includes('default') ? 'ISO, MDY' : environment.setting(name)).split(', ');
  return `${[...formats][0] ?? format}, ${[...orders][0] ?? (formats.has('German') ? 'DMY' : order)}`;
});

const clientEncoding = checkedText((text, name) => {
  const encoding = findEncoding(text);
  if (!encoding) throw invalidValue(name, text);
  return encoding.name;
});

const searchPath = checkedText((text, name) => {
  if (!splitIdentifiers(text, ',')) throw invalidValue(name, text, 'List syntax is invalid.');
  return text;
});

const applicationName = checkedText((text) => truncateName(text).replace(/[^ -~]/g, '?'));

const locale = checkedText((text, name) => {
  if (/^(|C|POSIX|(C|en_US)(\.utf-?8)?)$/i.test(text)) return text;
  throw new SqlError('0A000', `setting "${name}" to "${text}" is not supported`);
});

/** Kept with its offset, so that neither the clock nor a later TimeZone or DateStyle moves it. */
function fixedInstant(text: string, _name: string, environment: TypeEnvironment): string {
  if (text === '') return '';
  return TIMESTAMPTZ.format(TIMESTAMPTZ.parse(text, environment), {
    setting: (name) => (name === 'DateStyle' ? 'ISO, MDY' : environment.setting(name)),
    transactionStart: () => environment.transactionStart(),
    resolveObject: (type, name) => environment.resolveObject(type, name),
    describeObject: (type, oid) => environment.describeObject(type, oid),
  });
}

const validInstant = checkedText((text, name, environment) =>
  /^\s*-?\d+\s*$/.test(text) ? text.trim() : fixedInstant(text, name, environment),
);

const temporal = [
  setting(
    'temporal.system_time',
    checkedText(fixedInstant),
    '',
    'Reads every table as it was at this time.',
    PLANS,
  ),
  setting('temporal.valid_time', validInstant, '', 'Reads only the rows valid at this instant.', PLANS),
  setting('temporal.note', anyText, '', 'Recorded with each commit, and shown in temporal.commits.'),
  setting('temporal.rewrites', flag, 'on', 'Lets the optimizer rewrite plans.', PLANS),
  setting('temporal.query_memory', memory, '1GB', 'The most memory that one statement may hold.', PLANS),
  setting('temporal.version', anyText, VERSION, 'The version of Everwhen.', FIXED),
];

const session = [
  setting('application_name', applicationName, '', 'Names the client in logs and commits.', REPORTED),
  setting('client_encoding', clientEncoding, 'UTF8', "The encoding of the client's text.", REPORTED),
  setting(
    'client_min_messages',
    oneOf(...MESSAGE_LEVELS),
    'notice',
    'The least level of message sent to the client.',
  ),
  setting('DateStyle', dateStyle, 'ISO, MDY', 'How dates are printed and read.', {
    ...REPORTED,
    ...PLANS,
    list: 'words',
  }),
  setting(
    'IntervalStyle',
    oneOf('postgres', 'postgres_verbose', 'sql_standard', 'iso_8601'),
    'postgres',
    'How intervals are printed.',
    { ...REPORTED, ...PLANS },
  ),
  setting('TimeZone', timeZone, 'UTC', 'The zone in which timestamps are printed and read.', {
    ...REPORTED,
    ...PLANS,
  }),
  setting('bytea_output', oneOf('escape', 'hex'), 'hex', 'How bytea is printed.', PLANS),
  setting(
    'extra_float_digits',
    integer(-15, 3),
    '1',
    'Above 0, floats print in their shortest exact form.',
    PLANS,
  ),
  setting('search_path', searchPath, '"$user", public', 'The schemas in which names are looked up.', {
    ...PLANS,
    list: 'names',
  }),
  setting('check_function_bodies', flag, 'on', 'Checks a routine when it is created.'),
  setting(
    'work_mem',
    memory,
    '128MB',
    'The memory a sort or hash table uses before it spills to disk.',
    PLANS,
  ),
  setting('enable_hashjoin', flag, 'on', 'Lets the optimizer choose hash joins.', PLANS),
  setting('enable_mergejoin', flag, 'on', 'Lets the optimizer choose merge joins.', PLANS),
  setting('enable_nestloop', flag, 'on', 'Lets the optimizer choose joins that probe an index.', PLANS),
  setting('statement_timeout', milliseconds, '0', 'Cancels a statement that runs for longer.'),
  setting('lock_timeout', milliseconds, '0', 'Cancels a statement that waits longer for a lock.'),
  setting(
    'idle_in_transaction_session_timeout',
    milliseconds,
    '0',
    'Ends a session that idles for longer in a transaction.',
  ),
  setting(
    'idle_session_timeout',
    milliseconds,
    '0',
    'Ends a session that idles for longer outside a transaction.',
  ),
  setting(
    'default_transaction_isolation',
    isolation,
    'read committed',
    'The isolation level of new transactions.',
  ),
  setting('default_transaction_read_only', flag, 'off', 'Makes new transactions read-only.', REPORTED),
  setting('default_transaction_deferrable', flag, 'off', 'Makes new transactions deferrable.'),
];

/** Their values live in the transaction, the roles or the server, and RESET ALL leaves them alone. */
export const DERIVED_SETTINGS = [
  setting('temporal.timestamping', oneOf('commit', 'ranges'), 'commit', 'How stamps are chosen.', {
    context: 'database',
  }),
  setting('transaction_isolation', isolation, 'read committed', "The present transaction's isolation level."),
  setting('transaction_read_only', flag, 'off', 'Whether the present transaction is read-only.'),
  setting('transaction_deferrable', flag, 'off', 'Whether the present transaction is deferrable.'),
  setting('in_hot_standby', flag, 'off', 'Whether this server is a replica.', { ...FIXED, ...REPORTED }),
  setting('role', anyText, 'none', 'The role whose privileges apply.'),
  setting('session_authorization', anyText, '', "The session's user.", REPORTED),
  setting('is_superuser', flag, 'off', 'Whether the present role is a superuser.', { ...FIXED, ...REPORTED }),
];

const FACT = 'Describes the server.';

const facts = [
  setting('server_version', anyText, `15.0 (Everwhen ${VERSION})`, FACT, { ...FIXED, ...REPORTED }),
  setting('server_encoding', anyText, 'UTF8', FACT, { ...FIXED, ...REPORTED }),
  setting('integer_datetimes', flag, 'on', FACT, { ...FIXED, ...REPORTED }),

  ...Object.entries({ lc_collate: 'C', lc_ctype: 'C', listen_addresses: '', wal_level: 'minimal' }).map(
    ([name, value]) => setting(name, anyText, value, FACT, FIXED),
  ),
  ...Object.entries({ data_checksums: 'on', fsync: 'on', ssl: 'off' }).map(([name, value]) =>
    setting(name, flag, value, FACT, FIXED),
  ),
  ...Object.entries({
    server_version_num: 150000,
    block_size: 8192,
    max_connections: 100,
    max_function_args: 100,
    max_identifier_length: 63,
    max_index_keys: 32,
    max_prepared_transactions: 0,
    port: 5432,
  }).map(([name, value]) => setting(name, integer(), String(value), FACT, FIXED)),
];

const ONE_WAY = "Only PostgreSQL's default behaviour is supported.";

const oneWay = [
  setting('standard_conforming_strings', only(flag, 'on'), 'on', ONE_WAY, REPORTED),
  setting('array_nulls', only(flag, 'on'), 'on', ONE_WAY),
  setting('transform_null_equals', only(flag, 'off'), 'off', ONE_WAY),
  setting('default_with_oids', only(flag, 'off'), 'off', ONE_WAY),
  setting('quote_all_identifiers', only(flag, 'off'), 'off', ONE_WAY),
  setting('exit_on_error', only(flag, 'off'), 'off', ONE_WAY),
  setting('transaction_timeout', only(milliseconds, '0'), '0', ONE_WAY),
  setting(
    'backslash_quote',
    only(oneOf('safe_encoding', 'on', 'off'), 'safe_encoding', 'on'),
    'safe_encoding',
    ONE_WAY,
  ),
  setting(
    'session_replication_role',
    only(oneOf('origin', 'replica', 'local'), 'origin', 'local'),
    'origin',
    ONE_WAY,
    { context: 'superuser' },
  ),
  setting(
    'password_encryption',
    only(oneOf('md5', 'scram-sha-256'), 'scram-sha-256'),
    'scram-sha-256',
    ONE_WAY,
  ),
  setting('default_table_access_method', only(anyText, 'heap'), 'heap', ONE_WAY),
  setting('default_tablespace', only(anyText, '', 'pg_default'), '', ONE_WAY),
  setting('timezone_abbreviations', only(anyText, 'Default'), 'Default', ONE_WAY),
  ...['lc_messages', 'lc_monetary', 'lc_numeric', 'lc_time'].map((name) =>
    setting(name, locale, 'C', ONE_WAY),
  ),
];

const PLANNER_SWITCHES = `bitmapscan hashagg incremental_sort indexonlyscan indexscan material memoize
  partition_pruning seqscan sort tidscan`.split(/\s+/);

/** Each of these tunes, or guards, something that this server does not have. No result depends on them. */
const HINTS: readonly (readonly [string, SettingKind, string])[] = [
  ...PLANNER_SWITCHES.map((name) => [`enable_${name}`, flag, 'on'] as const),
  ['client_connection_check_interval', milliseconds, '0'],
  ['constraint_exclusion', oneOf('partition', 'on', 'off'), 'partition'],
  ['cpu_index_tuple_cost', real, '0.005'],
  ['cpu_operator_cost', real, '0.0025'],
  ['cpu_tuple_cost', real, '0.01'],
  ['cursor_tuple_fraction', real, '0.1'],
  ['deadlock_timeout', milliseconds, '1s'],
  ['default_statistics_target', integer(1, 10000), '100'],
  ['default_text_search_config', anyText, 'pg_catalog.simple'],
  ['default_toast_compression', oneOf('pglz', 'lz4'), 'pglz'],
  ['effective_cache_size', memory, '4GB'],
  ['effective_io_concurrency', integer(), '1'],
  ['escape_string_warning', flag, 'on'],
  ['from_collapse_limit', integer(1), '8'],
  ['geqo', flag, 'on'],
  ['jit', flag, 'off'],
  ['join_collapse_limit', integer(1), '8'],
  ['maintenance_work_mem', memory, '64MB'],
  ['max_parallel_maintenance_workers', integer(), '0'],
  ['max_parallel_workers_per_gather', integer(), '0'],
  ['plan_cache_mode', oneOf('auto', 'force_generic_plan', 'force_custom_plan'), 'auto'],
  ['random_page_cost', real, '4'],
  ['row_security', flag, 'on'],
  ['seq_page_cost', real, '1'],
  ['synchronize_seqscans', flag, 'on'],
  ['synchronous_commit', oneOf('local', 'remote_write', 'remote_apply', 'on', 'off'), 'on'],
  ['tcp_keepalives_count', integer(), '0'],
  ['tcp_keepalives_idle', integer(0, undefined, 's'), '0'],
  ['tcp_keepalives_interval', integer(0, undefined, 's'), '0'],
  ['temp_buffers', memory, '8MB'],
  ['xmlbinary', oneOf('base64', 'hex'), 'base64'],
  ['xmloption', oneOf('content', 'document'), 'content'],
];

const hints = HINTS.map(([name, kind, initial]) =>
  setting(name, kind, initial, 'Accepted for compatibility; has no effect.'),
);

export const STORED_SETTINGS: readonly SettingDefinition[] = [
  ...temporal,
  ...session,
  ...facts,
  ...oneWay,
  ...hints,
];

export const ALL_SETTINGS = [...STORED_SETTINGS, ...DERIVED_SETTINGS].sort((a, b) =>
  a.name.localeCompare(b.name, 'en'),
);

const BY_NAME = new Map(ALL_SETTINGS.map((definition) => [definition.name.toLowerCase(), definition]));

export function findDefinition(name: string): SettingDefinition | undefined {
  return BY_NAME.get(name.toLowerCase());
}

export function unknownSetting(name: string): SqlError {
  return new SqlError('42704', `unrecognized configuration parameter "${name}"`);
}

/** Any name with a dot is the application's own. A slip in `temporal.` is not, for it would read the wrong time. */
export function definitionToSet(name: string): SettingDefinition {
  const known = findDefinition(name);
  if (known) return known;
  if (!name.includes('.') || /^temporal\./i.test(name)) throw unknownSetting(name);
  if (!name.split('.').every((part) => /^[\p{L}_][\p{L}\d_$]*$/u.test(part))) {
    throw new SqlError('42602', `invalid configuration parameter name "${name}"`);
  }
  return setting(name.toLowerCase(), anyText, '', '');
}
