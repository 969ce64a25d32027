/** PostgreSQL's own digests, and pgcrypto's. */
import { createHash, createHmac, randomBytes } from 'node:crypto';
import { SqlError } from '../../../common/errors.ts';
import { BYTEA, INT4, TEXT } from '../../../common/types/index.ts';
import { fn, VOLATILE, type Definition } from '../define.ts';

const SHA2 = ['sha224', 'sha256', 'sha384', 'sha512'];

function algorithmNamed(name: string): string {
  if (['md5', 'sha1', ...SHA2].includes(name.toLowerCase())) return name;
  throw new SqlError('22023', `Cannot use "${name}": No such hash algorithm`);
}

function generateBytes(count: number): Uint8Array {
  if (count < 1 || count > 1024) throw new SqlError('39000', 'Length not in range');
  return randomBytes(count);
}

export const definitions: Definition[] = [
  ...SHA2.map((name) => fn(name, [BYTEA], BYTEA, (bytes) => createHash(name).update(bytes).digest())),
  ...[TEXT, BYTEA].flatMap((type) => [
    fn('md5', [type], TEXT, (data) => createHash('md5').update(data).digest('hex')),
    fn('digest', [type, TEXT], BYTEA, (data, name) => createHash(algorithmNamed(name)).update(data).digest()),
    fn('hmac', [type, type, TEXT], BYTEA, (data, key, name) => createHmac(algorithmNamed(name), key).update(data).digest()),
  ]),
  fn('gen_random_bytes', [INT4], BYTEA, generateBytes, VOLATILE),
];
