/** From a connection's first byte to an authenticated login. */
import type { SecureContext } from 'node:tls';
import { SqlError } from '../../common/errors.ts';
import { truncateName } from '../../common/identifiers.ts';
import { parseVerifier } from '../../common/scram.ts';
import type { Task } from '../../common/task.ts';
import { isLoopback, needsPassword } from '../access.ts';
import type { Login, SessionRegistry } from '../session/registry.ts';
import { type Message, violation } from './frames.ts';
import { Authentication } from './replies.ts';
import { provesPassword } from './scram.ts';
import type { Wire } from './wire.ts';

const CANCEL_REQUEST = 80877102;
const TLS_REQUEST = 80877103;
const GSS_REQUEST = 80877104;

export interface HandshakePolicy {
  readonly tls: SecureContext | undefined;
  readonly requiresTls: boolean;
  /** Whether a client beyond loopback may log in to a server that has no password. */
  readonly allowsNoPassword: boolean;
}

/** Undefined for a cancel request, which is all that its connection does. */
export function* handshake(
  wire: Wire,
  registry: SessionRegistry,
  policy: HandshakePolicy,
): Task<Login | undefined> {
  const answered = new Set<number>();
  for (;;) {
    const message = yield* wire.read();
    const code = message.int32();
    if (code === CANCEL_REQUEST) return void cancel(message, registry);
    if ((code === TLS_REQUEST || code === GSS_REQUEST) && !answered.has(code)) {
      answered.add(code);
      answerEncryptionRequest(wire, code === TLS_REQUEST ? policy.tls : undefined);
      continue;
    }
    wire.frames.phase = 'authenticating';
    const login = readStartup(code, message, wire);
    yield* authenticate(wire, login.user, registry, policy);
    wire.frames.phase = 'ready';
    return login;
  }
}

function cancel(message: Message, registry: SessionRegistry): void {
  const session = message.remaining === 8 ? registry.find(message.int32()) : undefined;
  if (session && session.cancelKey === message.int32()) session.cancelStatement();
}

function answerEncryptionRequest(wire: Wire, context: SecureContext | undefined): void {
  // Bytes sent ahead of the handshake would otherwise pass for encrypted ones.
  if (context && wire.frames.buffered > 0) throw violation('received unencrypted data after SSL request');
  wire.replies.text(context ? 'S' : 'N');
  if (context) wire.startTls(context);
}

function readStartup(version: number, message: Message, wire: Wire): Login {
  const [major, minor] = [version >>> 16, version & 0xffff];
  if (major !== 3) {
    throw new SqlError(
      '0A000',
      `unsupported frontend protocol ${major}.${minor}: server supports 3.0 to 3.0`,
    );
  }
  const given = new Map<string, string>();
  for (let name = message.string(); name !== ''; name = message.string()) given.set(name, message.string());
  message.finish();

  const extensions = [...given.keys()].filter((name) => name.startsWith('_pq_.'));
  if (minor > 0 || extensions.length > 0) wire.replies.negotiateProtocol(extensions);
  const user = given.get('user');
  if (!user) throw new SqlError('28000', 'no PostgreSQL user name specified in startup packet');
  if (!/^(|false|off|no|0)$/i.test(given.get('replication') ?? '')) {
    throw new SqlError('0A000', "PostgreSQL's replication protocol is not supported");
  }
  const notSettings = ['user', 'database', 'options', 'replication', ...extensions];
  return {
    user: truncateName(user),
    database: truncateName(given.get('database') || user),
    settings: [
      ...optionSettings(given.get('options') ?? ''),
      ...[...given].filter(([name]) => !notSettings.includes(name)),
    ],
  };
}

/** Reads `-c name=value` and `--name=value`, as in PGOPTIONS. A backslash protects a space. */
function optionSettings(options: string): [string, string][] {
  const words = (options.match(/(?:\\.|[^\s\\])+/g) ?? []).map((word) => word.replace(/\\(.)/g, '$1'));
  const settings: [string, string][] = [];
  for (let at = 0; at < words.length; at++) {
    const word = words[at] === '-c' ? `-c${words[++at] ?? ''}` : words[at];
    const match = /^-[-c]([^=]+)=(.*)$/s.exec(word);
    if (!match) throw new SqlError('42601', `invalid command-line argument for server process: ${word}`);
    settings.push([match[1].replaceAll('-', '_'), match[2]]);
  }
  return settings;
}

function* authenticate(
  wire: Wire,
  user: string,
  { store }: SessionRegistry,
  policy: HandshakePolicy,
): Task<void> {
  const { clientAddress = '', tls } = wire.endpoints;
  if (policy.requiresTls && !tls)
    throw new SqlError('28000', 'this server accepts only encrypted connections');
  const role = store.catalog.named('role', 0, user);
  if (needsPassword(store.catalog, role, policy.allowsNoPassword || isLoopback(clientAddress))) {
    if (!(yield* provesPassword(wire, user, parseVerifier(role?.verifier ?? '')))) {
      throw new SqlError('28P01', `password authentication failed for user "${user}"`);
    }
  }
  wire.replies.authentication(Authentication.Ok);
}
