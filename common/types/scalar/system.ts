/** Types that the system catalogs need. Each value is its output text, but for xid8, which is an Int. */
import { toInt, type Int } from '../../values.ts';
import { int16Bytes, int32Bytes, int64Bytes, readBinary } from '../binary.ts';
import { defineType, identity, invalidInput, type TypeOf } from '../define.ts';
import { parseInteger } from './integer.ts';
import { TEXTUAL } from './text.ts';

function opaqueType(oid: number, name: string): TypeOf<string> {
  return defineType<string>({ ...TEXTUAL, oid, name, category: 'Z', arrayOid: 0 });
}

export const PG_NODE_TREE = opaqueType(194, 'pg_node_tree');
export const PG_NDISTINCT = opaqueType(3361, 'pg_ndistinct');
export const PG_DEPENDENCIES = opaqueType(3402, 'pg_dependencies');
export const PG_MCV_LIST = opaqueType(5017, 'pg_mcv_list');

export const REFCURSOR = defineType<string>({
  ...TEXTUAL,
  oid: 1790,
  name: 'refcursor',
  category: 'U',
  arrayOid: 2201,
});

export const ACLITEM = defineType<string>({
  ...TEXTUAL,
  oid: 1033,
  name: 'aclitem',
  category: 'U',
  length: 12,
  arrayOid: 1034,
});

function tidParts(text: string): [block: number, offset: number] {
  const match = /^\s*\(\s*(\d+),\s*(\d+)\)/.exec(text);
  if (!match || Number(match[1]) > 0xffffffff || Number(match[2]) > 0xffff) throw invalidInput('tid', text);
  return [Number(match[1]), Number(match[2])];
}

export const TID = defineType<string>({
  oid: 27,
  name: 'tid',
  category: 'U',
  length: 6,
  arrayOid: 1010,
  parse: (text) => `(${tidParts(text).join(',')})`,
  format: identity,
  decode: (bytes) => readBinary(bytes, (reader) => `(${reader.int32() >>> 0},${reader.int16() & 0xffff})`),
  encode(value) {
    const [block, offset] = tidParts(value);
    return Buffer.concat([int32Bytes(block), int16Bytes(offset)]);
  },
  key: (value) => tidParts(value).reduce((block, offset) => block * 0x10000 + offset),
});

function lsnHalves(text: string): number[] {
  if (!/^[\da-f]{1,8}\/[\da-f]{1,8}$/i.test(text)) throw invalidInput('pg_lsn', text);
  return text.split('/').map((half) => parseInt(half, 16));
}

function formatLsn(halves: number[]): string {
  return halves.map((half) => (half >>> 0).toString(16).toUpperCase()).join('/');
}

export const PG_LSN = defineType<string>({
  oid: 3220,
  name: 'pg_lsn',
  category: 'U',
  length: 8,
  arrayOid: 3221,
  parse: (text) => formatLsn(lsnHalves(text)),
  format: identity,
  decode: (bytes) => formatLsn(readBinary(bytes, (reader) => [reader.int32(), reader.int32()])),
  encode: (value) => Buffer.concat(lsnHalves(value).map(int32Bytes)),
  key: (value) => Buffer.concat(lsnHalves(value).map(int32Bytes)).toString('hex'),
});

export const XID8 = defineType<Int>({
  oid: 5069,
  name: 'xid8',
  category: 'U',
  length: 8,
  arrayOid: 271,
  parse: (text) => parseInteger(text, 'xid8', 0, 2n ** 64n - 1n),
  format: (value) => `${value}`,
  decode: (bytes) => toInt(readBinary(bytes, (reader) => reader.bytes(8).readBigUInt64BE())),
  encode: (value) => int64Bytes(BigInt.asIntN(64, BigInt(value))),
  key: identity,
  numbersAreKeys: true,
});
