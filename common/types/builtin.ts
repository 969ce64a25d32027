/** Every built-in type. Whatever is exported here and is a type can be looked up by oid and name. */
export { INT2VECTOR, OIDVECTOR } from './container/array.ts';
export { RECORD } from './container/record.ts';
export { BIT, VARBIT } from './scalar/bits.ts';
export { BOOL } from './scalar/boolean.ts';
export { BYTEA } from './scalar/bytea.ts';
export { FLOAT4, FLOAT8 } from './scalar/float.ts';
export { INT2, INT4, INT8 } from './scalar/integer.ts';
export { NUMERIC } from './scalar/numeric.ts';
export * from './scalar/oid.ts';
export * from './scalar/pseudo.ts';
export * from './scalar/system.ts';
export { BPCHAR, CHAR, NAME, TEXT, UNKNOWN, VARCHAR } from './scalar/text.ts';
export { UUID } from './scalar/uuid.ts';
export { DATE, INTERVAL, TIME, TIMESTAMP, TIMESTAMPTZ, TIMETZ } from './datetime/index.ts';
export * from './json/index.ts';
export { BOX, POINT } from './geometry.ts';
export { CIDR, INET } from './network.ts';
export * from './range/index.ts';
