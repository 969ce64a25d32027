import { asBuffer, readBinary } from '../binary.ts';
import { defineType, identity, invalidInput } from '../define.ts';

const CANONICAL = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/;
const ACCEPTED = /^[\da-f]{4}(?:-?[\da-f]{4}){7}$/i;

function hyphenate(hex: string): string {
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-${hex.slice(12, 16)}-${hex.slice(16, 20)}-${hex.slice(20)}`;
}

export function uuidOfBytes(bytes: Uint8Array): string {
  return hyphenate(asBuffer(bytes).toString('hex', 0, 16));
}

export function bytesOfUuid(uuid: string): Buffer {
  return Buffer.from(uuid.replaceAll('-', ''), 'hex');
}

export const UUID = defineType<string>({
  oid: 2950,
  name: 'uuid',
  category: 'U',
  length: 16,
  arrayOid: 2951,
  parse(text) {
    if (CANONICAL.test(text)) return text;
    const bare = text.startsWith('{') && text.endsWith('}') ? text.slice(1, -1) : text;
    if (!ACCEPTED.test(bare)) throw invalidInput('uuid', text);
    return hyphenate(bare.replaceAll('-', '').toLowerCase());
  },
  format: identity,
  decode: (bytes) => uuidOfBytes(readBinary(bytes, (reader) => reader.bytes(16))),
  encode: bytesOfUuid,
  key: identity,
});
