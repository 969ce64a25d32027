/** PostgreSQL's own UUID generators, and those of the uuid-ossp extension. */
import { createHash, randomBytes, randomUUID } from 'node:crypto';
import { TEXT, UUID } from '../../common/types/index.ts';
import { bytesOfUuid, uuidOfBytes } from '../../common/types/scalar/uuid.ts';
import { fn, VOLATILE, withAliases, type Definition } from './define.ts';

/** From the start of the Gregorian calendar to 1970. */
const GREGORIAN_MILLISECONDS = 12219292800000n;

function withVersion(bytes: Buffer, version: number): string {
  bytes[6] = (bytes[6] & 0x0f) | (version << 4);
  bytes[8] = (bytes[8] & 0x3f) | 0x80;
  return uuidOfBytes(bytes);
}

/** A clock that ticks `perMillisecond` times a millisecond and never gives the same reading twice. */
function risingClock(perMillisecond: bigint): () => bigint {
  let last = 0n;
  return () => {
    const now = BigInt(Date.now()) * perMillisecond;
    return (last = now > last ? now : last + 1n);
  };
}

const version1Clock = risingClock(10000n);
const version7Clock = risingClock(4096n);

/** Its node is a random multicast address, so that it shows nothing about the machine. */
function version1(): string {
  const time = version1Clock() + GREGORIAN_MILLISECONDS * 10000n;
  const bytes = randomBytes(16);
  bytes.writeUInt32BE(Number(time & 0xffffffffn), 0);
  bytes.writeUInt16BE(Number((time >> 32n) & 0xffffn), 4);
  bytes.writeUInt16BE(Number(time >> 48n), 6);
  bytes[10] |= 1;
  return withVersion(bytes, 1);
}

function version7(): string {
  const time = version7Clock();
  const bytes = randomBytes(16);
  bytes.writeBigUInt64BE(((time >> 12n) << 16n) | (time & 0xfffn));
  return withVersion(bytes, 7);
}

function hashed(algorithm: string, version: number): (namespace: string, name: string) => string {
  return (namespace, name) =>
    withVersion(createHash(algorithm).update(bytesOfUuid(namespace)).update(name).digest(), version);
}

const NAMESPACES = { dns: 0, url: 1, oid: 2, x500: 4 };

export const definitions: Definition[] = [
  ...withAliases(
    fn('gen_random_uuid', [], UUID, () => randomUUID(), VOLATILE),
    'uuidv4',
    'uuid_generate_v4',
  ),
  ...withAliases(fn('uuid_generate_v1', [], UUID, version1, VOLATILE), 'uuid_generate_v1mc'),
  fn('uuidv7', [], UUID, version7, VOLATILE),
  fn('uuid_generate_v3', [UUID, TEXT], UUID, hashed('md5', 3)),
  fn('uuid_generate_v5', [UUID, TEXT], UUID, hashed('sha1', 5)),
  fn('uuid_nil', [], UUID, () => uuidOfBytes(new Uint8Array(16))),
  ...Object.entries(NAMESPACES).map(([name, digit]) =>
    fn(`uuid_ns_${name}`, [], UUID, () => `6ba7b81${digit}-9dad-11d1-80b4-00c04fd430c8`),
  ),
];
