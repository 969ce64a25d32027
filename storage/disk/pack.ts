/** MessagePack for plain data, exact for the values that it would otherwise change. */
import { addExtension, Packr } from 'msgpackr';

class NegativeZero {}

/** UTF-8 cannot hold a lone surrogate, and an index key may. */
class CodeUnits {
  constructor(readonly text: string) {}
}

addExtension({ Class: NegativeZero, type: 1, pack: () => Buffer.alloc(1), unpack: () => -0 });
addExtension({
  Class: CodeUnits,
  type: 2,
  pack: ({ text }: CodeUnits) => Buffer.from(text, 'utf16le'),
  unpack: (bytes: Uint8Array) => Buffer.from(bytes).toString('utf16le'),
});

const packer = new Packr({
  useRecords: false,
  mapsAsObjects: true,
  variableMapSize: true,
  useBigIntExtension: true,
  int64AsType: 'bigint',
  copyBuffers: true,
});

export function pack(value: unknown): Uint8Array {
  return packer.pack(protect(value));
}

/** The caller vouches for the type: a checksum has shown that these are the bytes it packed. */
export function unpack<T>(bytes: Uint8Array): T {
  return packer.unpack(bytes) as T;
}

/** Node 20 has this method, though ES2023 does not. */
type CheckedString = string & { isWellFormed(): boolean };

/** Swaps in the extensions above, copying only the containers that hold one. */
function protect(value: unknown): unknown {
  if (typeof value === 'number') return Object.is(value, -0) ? new NegativeZero() : value;
  if (typeof value === 'string')
    return (value as CheckedString).isWellFormed() ? value : new CodeUnits(value);
  if (typeof value !== 'object' || value === null || value instanceof Uint8Array) return value;
  return Array.isArray(value) ? protectArray(value) : protectObject(value as Record<string, unknown>);
}

function protectArray(items: unknown[]): unknown[] {
  let result = items;
  for (let index = 0; index < items.length; index++) {
    const safe = protect(items[index]);
    if (typeof safe !== 'object' || safe === items[index]) continue;
    if (result === items) result = items.slice();
    result[index] = safe;
  }
  return result;
}

function protectObject(fields: Record<string, unknown>): Record<string, unknown> {
  let result = fields;
  for (const name in fields) {
    const safe = protect(fields[name]);
    if (typeof safe === 'object' && safe !== fields[name]) result = { ...result, [name]: safe };
  }
  return result;
}
