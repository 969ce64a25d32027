/** The rows of the system views that show the server's own state. */
import { arrayOf, type Value } from '../../common/values.ts';
import { groupsOf, isSuperuser } from '../../executor/catalog/privileges.ts';
import type { ServerView } from '../../executor/session.ts';
import type { Oid } from '../../storage/schema/objects.ts';
import type { LockReport } from '../../storage/store.ts';
import { ALL_SETTINGS, type SettingDefinition } from '../settings/definitions.ts';
import { parseAmount } from '../settings/kinds.ts';
import type { ServerSession } from './session.ts';

type ViewRow = Record<string, Value>;

const SHOWN_QUERY_LENGTH = 1023;

export function serverRows(view: ServerView, session: ServerSession): ViewRow[] {
  const peers = [...session.registry.all()];
  switch (view) {
    case 'pg_settings':
      return ALL_SETTINGS.map((definition) => settingRow(definition, session));
    case 'pg_stat_activity': {
      const awaited = session.store.locks().filter(({ granted }) => !granted);
      return peers.map((peer) => activityRow(peer, session, awaited));
    }
    case 'pg_stat_ssl':
      return peers.map(({ processId, endpoints: { tls } }) => ({
        pid: processId,
        ssl: tls !== undefined,
        ...tls,
      }));
    case 'pg_locks':
      return session.store.locks().map((lock) => lockRow(lock, session));
    case 'pg_prepared_statements':
      return [...session.statements].map(([name, statement]) => ({
        name,
        statement: statement.text,
        prepare_time: statement.preparedAt,
        parameter_types: arrayOf(statement.parameterTypes.map(({ oid }) => oid)),
        from_sql: statement.fromSql,
      }));
    case 'pg_cursors':
      return session.portals.named().map(([name, { options, createdAt }]) => ({
        name,
        statement: options.text,
        is_holdable: options.holdable ?? false,
        is_binary: options.binary.includes(true),
        is_scrollable: options.scrolling !== 'no scroll',
        creation_time: createdAt,
      }));
  }
}

function settingRow(definition: SettingDefinition, session: ServerSession): ViewRow {
  const { name, kind, initial, description, context = 'user' } = definition;
  const withoutUnit = (text: string): string => (kind.unit ? String(parseAmount(text, kind.unit)) : text);
  const [value, resetValue] = [session.setting(name), session.settings.resetValue(definition)];
  return {
    name,
    setting: withoutUnit(value),
    unit: kind.unit ?? null,
    category: name.startsWith('temporal.') ? 'Temporal' : 'Client Connection Defaults',
    short_desc: description,
    context,
    vartype: kind.type,
    source: value !== resetValue ? 'session' : value === initial ? 'default' : 'client',
    min_val: kind.range ? String(kind.range[0]) : null,
    max_val: kind.range ? String(kind.range[1]) : null,
    enumvals: kind.choices ? arrayOf(kind.choices) : null,
    boot_val: withoutUnit(initial),
    reset_val: withoutUnit(resetValue),
    pending_restart: false,
  };
}

/** Whether a session may see what the sessions of a role are doing. */
export function mayObserve({ catalog, currentRole }: ServerSession, role: Oid): boolean {
  return isSuperuser(catalog, currentRole) || groupsOf(catalog, currentRole, 'inherited').has(role);
}

function stateOf({ isActive, open }: ServerSession): string {
  if (isActive) return 'active';
  if (!open) return 'idle';
  return open.failed ? 'idle in transaction (aborted)' : 'idle in transaction';
}

function activityRow(peer: ServerSession, viewer: ServerSession, awaited: readonly LockReport[]): ViewRow {
  const open = {
    datid: peer.database,
    datname: viewer.catalog.find(peer.database)?.name ?? null,
    pid: peer.processId,
    usesysid: peer.loginRole,
    usename: viewer.catalog.find(peer.loginRole)?.name ?? null,
    application_name: peer.setting('application_name'),
  };
  if (!mayObserve(viewer, peer.loginRole)) return { ...open, query: '<insufficient privilege>' };
  const lock = awaited.find(({ client }) => client === peer.processId);
  const [waitType, waitEvent] = lock
    ? ['Lock', lockType(lock)]
    : peer.isActive
      ? [null, null]
      : ['Client', 'ClientRead'];
  return {
    ...open,
    client_addr: peer.endpoints.clientAddress ?? null,
    client_port: peer.endpoints.clientPort ?? null,
    backend_start: peer.connectedAt,
    xact_start: peer.open?.start ?? null,
    query_start: peer.statementStart(),
    state_change: peer.isActive ? peer.statementStart() : peer.idleSince,
    wait_event_type: waitType,
    wait_event: waitEvent,
    state: stateOf(peer),
    query: peer.queryText.slice(0, SHOWN_QUERY_LENGTH),
    backend_type: 'client backend',
  };
}

const LOCK_TYPES = new Map(
  Object.entries({ object: 'relation', advisory: 'advisory', row: 'tuple', transaction: 'transactionid' }),
);

function lockType({ resource }: LockReport): string {
  return LOCK_TYPES.get(resource.split(':', 1)[0]) ?? 'object';
}

function lockRow(lock: LockReport, session: ServerSession): ViewRow {
  const { client, resource, mode, granted } = lock;
  const [kind, id, ...key] = resource.split(':');
  const [classid = null, objid = null, objsubid = null] = kind === 'advisory' ? key.map(Number) : [];
  return {
    locktype: lockType(lock),
    database: session.registry.find(client)?.database ?? null,
    relation: kind === 'object' ? Number(id) : null,
    classid,
    objid,
    objsubid,
    pid: client,
    mode: `${mode.replace(/(?:^| )(\w)/g, (_, letter: string) => letter.toUpperCase())}Lock`,
    granted,
    fastpath: false,
  };
}
