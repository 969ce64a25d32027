/** PostgreSQL's own digests, and pgcrypto's. */
import { createHash, createHmac, randomBytes } from 'node:crypto';
import { SqlError } from '../../../common/errors.ts';
import { BYTEA, INT4, INT8, TEXT } from '../../../common/types/index.ts';
import { toInt } from '../../../common/values.ts';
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

const rotate = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));

/**
 * PostgreSQL's variant of Jenkins's lookup3 hash. Applications derive advisory lock keys and shard numbers
 * from it, so the values must be the same.
 */
function hashText(text: string, seed: bigint): bigint {
  const bytes = Buffer.from(text);
  const state = new Int32Array(3).fill(0x9e3779b9 + bytes.length + 3923095);
  const absorb = (block: Buffer): void => {
    for (let word = 0; word < 3; word++) state[word] += block.readInt32LE(word * 4);
  };
  const mix = (): void =>
    [4, 6, 8, 16, 19, 4].forEach((bits, round) => {
      const [own, next, previous] = [round % 3, (round + 1) % 3, (round + 2) % 3];
      state[own] = (state[own] - state[previous]) ^ rotate(state[previous], bits);
      state[previous] += state[next];
    });
  if (seed !== 0n) {
    state[0] += Number(seed >> 32n);
    state[1] += Number(seed & 0xffffffffn);
    mix();
  }
  let rest = bytes;
  for (; rest.length >= 12; rest = rest.subarray(12)) {
    absorb(rest);
    mix();
  }
  absorb(Buffer.concat([rest.subarray(0, 8), Buffer.alloc(1), rest.subarray(8)], 12));
  [14, 11, 25, 16, 4, 14, 24].forEach((bits, round) => {
    const [own, previous] = [(round + 2) % 3, (round + 1) % 3];
    state[own] = (state[own] ^ state[previous]) - rotate(state[previous], bits);
  });
  return (BigInt(state[1]) << 32n) | BigInt(state[2] >>> 0);
}

export const definitions: Definition[] = [
  fn('hashtext', [TEXT], INT4, (text) => Number(BigInt.asIntN(32, hashText(text, 0n)))),
  fn('hashtextextended', [TEXT, INT8], INT8, (text, seed) => toInt(hashText(text, BigInt(seed)))),
  ...SHA2.map((name) => fn(name, [BYTEA], BYTEA, (bytes) => createHash(name).update(bytes).digest())),
  ...[TEXT, BYTEA].flatMap((type) => [
    fn('md5', [type], TEXT, (data) => createHash('md5').update(data).digest('hex')),
    fn('digest', [type, TEXT], BYTEA, (data, name) => createHash(algorithmNamed(name)).update(data).digest()),
    fn('hmac', [type, type, TEXT], BYTEA, (data, key, name) =>
      createHmac(algorithmNamed(name), key).update(data).digest(),
    ),
  ]),
  fn('gen_random_bytes', [INT4], BYTEA, generateBytes, VOLATILE),
];
