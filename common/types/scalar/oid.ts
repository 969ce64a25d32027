/** Unsigned 32-bit identifiers: oid, the reg* types that show an oid as its object's name, xid and cid. */
import { int32Bytes, readBinary } from '../binary.ts';
import { defineType, identity, type TypeOf } from '../define.ts';
import { parseInteger } from './integer.ts';

function parseUnsigned(text: string, displayName: string): number {
  return Number(parseInteger(text, displayName, -2147483648, 4294967295)) >>> 0;
}

const UNSIGNED = {
  length: 4,
  format: (value: number) => `${value}`,
  decode: (bytes: Buffer) => readBinary(bytes, (reader) => reader.int32() >>> 0),
  encode: int32Bytes,
  key: identity<number>,
  numbersAreKeys: true,
};

function unsignedType(oid: number, name: string, arrayOid: number, category: string): TypeOf<number> {
  const parse = (text: string): number => parseUnsigned(text, name);
  return defineType<number>({ ...UNSIGNED, oid, name, arrayOid, category, preferred: name === 'oid', parse });
}

function objectNameType(oid: number, name: string, arrayOid: number): TypeOf<number> {
  return defineType<number>({
    ...UNSIGNED,
    oid,
    name,
    arrayOid,
    category: 'N',
    parse(text, environment) {
      if (text === '-') return 0;
      return /^\d+$/.test(text) ? parseUnsigned(text, 'oid') : environment.resolveObject(name, text);
    },
    format: (value, environment) => (value === 0 ? '-' : environment.describeObject(name, value)),
  });
}

export const OID = unsignedType(26, 'oid', 1028, 'N');
export const XID = unsignedType(28, 'xid', 1011, 'U');
export const CID = unsignedType(29, 'cid', 1012, 'U');

export const REGPROC = objectNameType(24, 'regproc', 1008);
export const REGPROCEDURE = objectNameType(2202, 'regprocedure', 2207);
export const REGOPER = objectNameType(2203, 'regoper', 2208);
export const REGOPERATOR = objectNameType(2204, 'regoperator', 2209);
export const REGCLASS = objectNameType(2205, 'regclass', 2210);
export const REGTYPE = objectNameType(2206, 'regtype', 2211);
export const REGCONFIG = objectNameType(3734, 'regconfig', 3735);
export const REGDICTIONARY = objectNameType(3769, 'regdictionary', 3770);
export const REGNAMESPACE = objectNameType(4089, 'regnamespace', 4090);
export const REGROLE = objectNameType(4096, 'regrole', 4097);
export const REGCOLLATION = objectNameType(4191, 'regcollation', 4192);

export const OBJECT_NAME_TYPES = [
  REGPROC,
  REGPROCEDURE,
  REGOPER,
  REGOPERATOR,
  REGCLASS,
  REGTYPE,
  REGCONFIG,
  REGDICTIONARY,
  REGNAMESPACE,
  REGROLE,
  REGCOLLATION,
];
