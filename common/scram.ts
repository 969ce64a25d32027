/** SCRAM-SHA-256 password verifiers (RFC 5802 and 7677), in the text form PostgreSQL stores. */
import { createHash, createHmac, pbkdf2Sync, randomBytes } from 'node:crypto';

export const SCRAM_ITERATIONS = 4096;
export const SCRAM_SALT_BYTES = 16;

export interface Verifier {
  readonly iterations: number;
  readonly salt: Buffer;
  readonly storedKey: Buffer;
  readonly serverKey: Buffer;
}

export function hmac(key: Uint8Array, data: string): Buffer {
  return createHmac('sha256', key).update(data).digest();
}

export function sha256(data: Uint8Array): Buffer {
  return createHash('sha256').update(data).digest();
}

/** A password that is already a verifier, as psql's \password and pg_dumpall send, is kept as it is. */
export function makeVerifier(password: string): string {
  if (parseVerifier(password)) return password;
  const salt = randomBytes(SCRAM_SALT_BYTES);
  const salted = pbkdf2Sync(normalize(password), salt, SCRAM_ITERATIONS, 32, 'sha256');
  const keys = [sha256(hmac(salted, 'Client Key')), hmac(salted, 'Server Key')];
  return `SCRAM-SHA-256$${SCRAM_ITERATIONS}:${salt.toString('base64')}$${keys.map((key) => key.toString('base64')).join(':')}`;
}

export function parseVerifier(text: string): Verifier | undefined {
  const match = /^SCRAM-SHA-256\$(\d{1,9}):([\w+/=]+)\$([\w+/]{43}=):([\w+/]{43}=)$/.exec(text);
  if (!match) return undefined;
  const [salt, storedKey, serverKey] = match.slice(2).map((part) => Buffer.from(part, 'base64'));
  return { iterations: Number(match[1]), salt, storedKey, serverKey };
}

const INVISIBLE = /[\u00ad\u1806\u2060\ufeff]|\u034f|[\u180b-\u180d]|\u200c|\u200d|[\ufe00-\ufe0f]/gu;
const WIDE_SPACE = /[\u00a0\u1680\u2000-\u200b\u202f\u205f\u3000]/gu;
/** What SASLprep forbids, and the emoji that its Unicode 3.2 tables lack. */
const FORBIDDEN = /[\p{Cc}\p{Co}\p{Cn}\p{Cs}\u{1f000}-\u{1faff}]/u;

/** SASLprep. Like PostgreSQL and its clients, this uses a password that cannot be prepared as it is. */
function normalize(password: string): string {
  if (FORBIDDEN.test(password)) return password;
  return password.replace(WIDE_SPACE, ' ').replace(INVISIBLE, '').normalize('NFKC') || password;
}
