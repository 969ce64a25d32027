/** The server's command line and environment. */
import { readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import type { ServerOptions } from './server.ts';
import { parseAmount, parseFlag } from './settings/kinds.ts';

/** A mistake in how the program was called. */
export class UsageError extends Error {}

interface Flag {
  /** What `--help` calls its value. A switch has none. */
  readonly value?: string;
  readonly fallback?: string;
  readonly help: string;
}

const FLAGS = {
  data: { value: 'DIR', fallback: './data', help: 'the data folder, created if missing' },
  host: { value: 'ADDRESS', fallback: '127.0.0.1', help: 'the address to listen on' },
  port: { value: 'N', fallback: '5432', help: 'the port to listen on; 0 picks a free one' },
  demo: { help: 'add a small sample database named demo' },
  'password-file': { value: 'FILE', help: "set the first role's password to this file's text" },
  'allow-no-password': { help: 'listen beyond loopback even without a password' },
  'tls-cert': { value: 'FILE', help: 'offer TLS with this PEM certificate chain' },
  'tls-key': { value: 'FILE', help: "the certificate's PEM private key" },
  'require-tls': { help: 'refuse logins that are not encrypted' },
  'max-connections': { value: 'N', fallback: '100', help: 'the most sessions at once' },
  'auth-timeout': { value: 'SECONDS', fallback: '60', help: 'the time a client has to log in' },
  'cache-size': { value: 'SIZE', help: 'memory for cached blocks, such as 512MB' },
  'init-dir': { value: 'DIR', help: 'on a new data folder, run these .sql, .sql.gz and .sh files' },
  log: {
    value: 'URL',
    help: 'keep the commit log in NATS JetStream: nats://host:4222, or several with commas',
  },
  'log-name': {
    value: 'NAME',
    fallback: 'everwhen',
    help: "what this server's streams and subjects start with",
  },
  replica: { help: 'follow the log and serve reads' },
  'log-level': { value: 'LEVEL', fallback: 'info', help: 'silent, error, warn, info or debug' },
} satisfies Record<string, Flag>;

type FlagName = keyof typeof FLAGS;
const FLAG_LIST: [string, Flag][] = Object.entries(FLAGS);
/** PostgreSQL's settings that are flags here. */
const FLAG_SETTINGS = new Map(
  Object.entries({ max_connections: 'max-connections', port: 'port', listen_addresses: 'host' }),
);
const LOG_LEVELS = ['silent', 'fatal', 'error', 'warn', 'info', 'debug', 'trace'];

export function flagHelp(): string {
  const lines = FLAG_LIST.map(([name, { value, fallback, help }]) => [
    `--${name} ${value ?? ''}`,
    fallback ? `${help} (default ${fallback})` : help,
  ]);
  lines.push(['-c, --set NAME=VALUE', "a setting's default for every session; may be repeated"]);
  lines.push(['--help, --version', 'print this text or the version, and exit']);
  return lines.map(([flag, help]) => `  ${flag.padEnd(26)}${help}`).join('\n');
}

/** A flag beats its EVERWHEN_* variable, which beats the default. */
class Flags {
  readonly settings: [string, string][];
  readonly #given: Record<string, unknown>;

  constructor(
    args: string[],
    private readonly env: NodeJS.ProcessEnv,
  ) {
    const options = Object.fromEntries(
      FLAG_LIST.map(([name, { value }]) => [
        name,
        { type: value ? ('string' as const) : ('boolean' as const) },
      ]),
    );
    try {
      const { values } = parseArgs({
        args,
        options: { ...options, set: { type: 'string', short: 'c', multiple: true } },
      });
      const settings = (values.set ?? []).map(splitSetting);
      const asFlags = settings.flatMap(([name, value]) =>
        FLAG_SETTINGS.has(name) ? [[FLAG_SETTINGS.get(name), value]] : [],
      );
      this.#given = { ...Object.fromEntries(asFlags), ...values };
      this.settings = settings.filter(([name]) => !FLAG_SETTINGS.has(name));
    } catch (error) {
      throw new UsageError((error as Error).message.split(/\.\s/)[0], { cause: error });
    }
  }

  text(name: FlagName): string | undefined {
    const given = this.#given[name];
    if (given === '') throw new UsageError(`--${name} needs a value`);
    if (given !== undefined) return String(given);
    return this.env[`EVERWHEN_${name.toUpperCase().replaceAll('-', '_')}`] || (FLAGS[name] as Flag).fallback;
  }

  isOn(name: FlagName): boolean {
    const value = parseFlag(this.text(name) ?? 'off');
    if (value === undefined) throw new UsageError(`${name} must be on or off, not "${this.text(name)}"`);
    return value;
  }

  integer(name: FlagName, min: number, max: number): number {
    const text = this.text(name) ?? '';
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new UsageError(`--${name} must be a whole number from ${min} to ${max}, not "${text}"`);
  }

  bytes(name: FlagName): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    const kilobytes = text.endsWith('B') ? parseAmount(text, 'kB') : NaN;
    if (kilobytes >= 1024) return Math.round(kilobytes * 1024);
    throw new UsageError(`--${name} must be a size of 1MB or more, such as 512MB or 2GB, not "${text}"`);
  }
}

function splitSetting(text: string): [string, string] {
  const at = text.indexOf('=');
  if (at < 1) throw new Error(`--set takes NAME=VALUE, not "${text}"`);
  return [text.slice(0, at), text.slice(at + 1)];
}

function read(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw new Error(`cannot read ${path} (${(error as NodeJS.ErrnoException).code})`, { cause: error });
  }
}

function readSecret(path: string): string {
  const text = read(path)
    .toString()
    .replace(/^\ufeff|[\r\n]+$/g, '');
  if (text === '') throw new Error(`${path} is empty`);
  return text;
}

/** A variable of the official PostgreSQL image, or the file that its _FILE form names. */
function postgresVariable(name: string, env: NodeJS.ProcessEnv): string | undefined {
  const [value, file] = [env[name], env[`${name}_FILE`]];
  if (value && file) throw new UsageError(`both ${name} and ${name}_FILE are set; use only one`);
  return file ? readSecret(file) : value || undefined;
}

function tlsOptions(flags: Flags): ServerOptions['tls'] {
  const [cert, key, required] = [flags.text('tls-cert'), flags.text('tls-key'), flags.isOn('require-tls')];
  if (cert && key) return { cert: read(cert), key: read(key), required };
  if (cert || key || required) throw new UsageError('TLS needs both --tls-cert and --tls-key');
  return undefined;
}

function replicationOptions(flags: Flags): ServerOptions['replication'] {
  const [list, name = '', isReplica] = [flags.text('log'), flags.text('log-name'), flags.isOn('replica')];
  if (list === undefined && isReplica) throw new UsageError('--replica needs --log');
  if (list === undefined) return undefined;
  const texts = list.split(',').map((text) => text.trim());
  if (!texts.every((text) => /^(nats|tls):\/\/./.test(text) && URL.canParse(text))) {
    throw new UsageError('--log takes URLs that start with nats:// or tls://');
  }
  if (!/^[\w-]+$/.test(name)) throw new UsageError('--log-name takes letters, digits, _ and -');
  return { urls: texts.map((text) => new URL(text)), name, isReplica };
}

export function readFlags(args: string[], env: NodeJS.ProcessEnv): ServerOptions & { logLevel: string } {
  const flags = new Flags(args, env);
  const logLevel = flags.text('log-level') ?? '';
  if (!LOG_LEVELS.includes(logLevel)) throw new UsageError(`--log-level must be ${FLAGS['log-level'].help}`);
  const user = postgresVariable('POSTGRES_USER', env) ?? 'postgres';
  const passwordFile = flags.text('password-file');

  return {
    store: { folder: flags.text('data') ?? '', cacheBytes: flags.bytes('cache-size') },
    host: (flags.text('host') ?? '').replace(/^\*$/, '0.0.0.0'),
    port: flags.integer('port', 0, 65535),
    user,
    database: postgresVariable('POSTGRES_DB', env) ?? user,
    password: passwordFile ? readSecret(passwordFile) : postgresVariable('POSTGRES_PASSWORD', env),
    replacesPassword: passwordFile !== undefined,
    allowsNoPassword: flags.isOn('allow-no-password') || env.POSTGRES_HOST_AUTH_METHOD === 'trust',
    tls: tlsOptions(flags),
    maxConnections: flags.integer('max-connections', 1, 100_000),
    authenticationSeconds: flags.integer('auth-timeout', 1, 3600),
    settings: flags.settings,
    replication: replicationOptions(flags),
    demo: flags.isOn('demo'),
    initFolder: flags.text('init-dir'),
    logLevel,
  };
}
