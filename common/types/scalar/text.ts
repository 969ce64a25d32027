import { SqlError } from '../../errors.ts';
import { truncateName } from '../../identifiers.ts';
import { decodeText, readBinary } from '../binary.ts';
import { defineType, identity, type TypeDefinition } from '../define.ts';
import { textKey } from '../keys.ts';
import { characterCount, offsetOfCharacter, withoutPadding } from './characters.ts';
import { TYPMOD_HEADER } from './numeric.ts';

const MAX_DECLARED_LENGTH = 10485760;

/** The forms of any type whose value is its own text. */
export const TEXTUAL = {
  category: 'S',
  length: -1,
  parse: identity<string>,
  format: identity<string>,
  decode: decodeText,
  encode: (value: string) => Buffer.from(value),
  key: textKey,
};

function lengthModifier(
  name: string,
  displayName: string,
  pads: boolean,
): TypeDefinition<string>['modifier'] {
  return {
    fromArguments([length, ...rest]) {
      if (rest.length > 0) throw new SqlError('22023', 'invalid type modifier');
      if (length < 1) throw new SqlError('22023', `length for type ${name} must be at least 1`);
      if (length > MAX_DECLARED_LENGTH) {
        throw new SqlError('22023', `length for type ${name} cannot exceed ${MAX_DECLARED_LENGTH}`);
      }
      return length + TYPMOD_HEADER;
    },
    display: (typmod) => `${displayName}(${typmod - TYPMOD_HEADER})`,
    apply(value, typmod, explicit) {
      const length = typmod - TYPMOD_HEADER;
      const end = offsetOfCharacter(value, length);
      if (end === value.length) return pads ? value + ' '.repeat(length - characterCount(value)) : value;
      if (explicit || withoutPadding(value).length <= end) return value.slice(0, end);
      throw new SqlError('22001', `value too long for type ${displayName}(${length})`);
    },
  };
}

export const TEXT = defineType<string>({
  ...TEXTUAL,
  oid: 25,
  name: 'text',
  preferred: true,
  arrayOid: 1009,
});

export const VARCHAR = defineType<string>({
  ...TEXTUAL,
  oid: 1043,
  name: 'varchar',
  displayName: 'character varying',
  arrayOid: 1015,
  modifier: lengthModifier('varchar', 'character varying', false),
});

export const BPCHAR = defineType<string>({
  ...TEXTUAL,
  oid: 1042,
  name: 'bpchar',
  displayName: 'character',
  arrayOid: 1014,
  key: (value) => textKey(withoutPadding(value)),
  modifier: lengthModifier('char', 'character', true),
});

export const NAME = defineType<string>({
  ...TEXTUAL,
  oid: 19,
  name: 'name',
  length: 64,
  arrayOid: 1003,
  parse: (text) => truncateName(text),
  decode(bytes) {
    const name = decodeText(bytes);
    if (truncateName(name) !== name) throw new SqlError('42622', 'identifier too long');
    return name;
  },
});

/** A "char" is one byte, held as its output text: empty for zero, and an octal escape past ASCII. */
export function charOfByte(byte: number): string {
  if (byte === 0) return '';
  return byte < 128 ? String.fromCharCode(byte) : `\\${byte.toString(8)}`;
}

export function byteOfChar(value: string): number {
  return /^\\[0-3][0-7]{2}$/.test(value)
    ? parseInt(value.slice(1), 8)
    : (Buffer.from(value.slice(0, 2))[0] ?? 0);
}

export const CHAR = defineType<string>({
  oid: 18,
  name: 'char',
  displayName: '"char"',
  category: 'Z',
  length: 1,
  arrayOid: 1002,
  parse: (text) => charOfByte(byteOfChar(text)),
  format: identity,
  decode: (bytes) => charOfByte(readBinary(bytes, (reader) => reader.uint8())),
  encode: (value) => Uint8Array.of(byteOfChar(value)),
  key: (value) => (value.length <= 1 ? value : String.fromCharCode(byteOfChar(value))),
});

export const UNKNOWN = defineType<string>({
  ...TEXTUAL,
  oid: 705,
  name: 'unknown',
  kind: 'pseudo',
  category: 'X',
  length: -2,
  arrayOid: 0,
});
