/** Bit strings. A value is its output text, such as `0101`. */
import { SqlError } from '../../errors.ts';
import { int32Bytes, readBinary, type BinaryReader } from '../binary.ts';
import { defineType, identity, type TypeDefinition } from '../define.ts';

const MAX_DECLARED_LENGTH = 83886080;

function parse(text: string): string {
  const isHex = /^x/i.test(text);
  const digits = text.replace(/^[bx]/i, '');
  const stray = (isHex ? /[^\da-fA-F]/u : /[^01]/u).exec(digits)?.[0];
  if (stray)
    throw new SqlError('22P02', `"${stray}" is not a valid ${isHex ? 'hexadecimal' : 'binary'} digit`);
  return isHex ? digits.replace(/./g, (digit) => parseInt(digit, 16).toString(2).padStart(4, '0')) : digits;
}

function read(reader: BinaryReader): string {
  const length = reader.int32();
  if (length < 0) throw new SqlError('22P03', 'invalid length in external bit string');
  return parse(`x${reader.bytes(Math.ceil(length / 8)).toString('hex')}`).slice(0, length);
}

function encode(bits: string): Buffer {
  const bytes = (bits.match(/.{1,8}/g) ?? []).map((byte) => parseInt(byte.padEnd(8, '0'), 2));
  return Buffer.concat([int32Bytes(bits.length), Buffer.from(bytes)]);
}

function definition(
  name: string,
  displayName: string,
  isFixed: boolean,
): Omit<TypeDefinition<string>, 'oid' | 'arrayOid'> {
  return {
    name,
    displayName,
    category: 'V',
    preferred: !isFixed,
    length: -1,
    parse,
    format: identity,
    decode: (bytes) => readBinary(bytes, read),
    encode,
    key: identity,
    modifier: {
      fromArguments([length, ...rest]) {
        if (rest.length > 0) throw new SqlError('22023', 'invalid type modifier');
        if (length >= 1 && length <= MAX_DECLARED_LENGTH) return length;
        const rule = length < 1 ? 'must be at least 1' : `cannot exceed ${MAX_DECLARED_LENGTH}`;
        throw new SqlError('22023', `length for type ${name} ${rule}`);
      },
      display: (length) => `${displayName}(${length})`,
      apply(bits, length, explicit) {
        if (isFixed ? bits.length === length : bits.length <= length) return bits;
        if (explicit) return bits.slice(0, length).padEnd(length, '0');
        if (isFixed)
          throw new SqlError('22026', `bit string length ${bits.length} does not match type bit(${length})`);
        throw new SqlError('22001', `bit string too long for type bit varying(${length})`);
      },
    },
  };
}

export const BIT = defineType<string>({ ...definition('bit', 'bit', true), oid: 1560, arrayOid: 1561 });
export const VARBIT = defineType<string>({
  ...definition('varbit', 'bit varying', false),
  oid: 1562,
  arrayOid: 1563,
});
