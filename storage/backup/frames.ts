/** A dump is a series of frames: a header, blocks, and an end. docs/storage.md specifies the bytes. */
import type { FileHandle } from 'node:fs/promises';
import { crc32 } from 'node:zlib';
import type { BlockRecord } from '../blocks/stored-block.ts';
import { pack, unpack } from '../disk/pack.ts';
import type { Oid, SchemaObject } from '../schema/objects.ts';
import type { SequenceState, Stamp, TreeId } from '../store.ts';

export interface DumpedTree {
  readonly tree: TreeId;
  readonly keyWidth: number;
  readonly keepsHistory: boolean;
  readonly createdAt: Stamp;
  readonly horizon: Stamp;
  readonly nextRowId: number;
}

export interface Header {
  readonly kind: 'header';
  readonly format: number;
  readonly stamp: Stamp;
  readonly nextOid: Oid;
  readonly nextTree: TreeId;
  readonly sequences: readonly (readonly [number, SequenceState])[];
  /** Every version of every catalog object. */
  readonly definitions: readonly (readonly [object: SchemaObject, from: Stamp, to: Stamp | null])[];
  readonly trees: readonly DumpedTree[];
}

export interface BlockFrame {
  readonly kind: 'block';
  readonly tree: TreeId;
  /** Run 0 is the current partition, and the others are the archive's. A run's blocks come together, in order. */
  readonly run: number;
  readonly record: BlockRecord;
  readonly bytes: Uint8Array;
}

export type Frame = Header | BlockFrame | { readonly kind: 'end' };

const MAGIC = Buffer.from('EWDP');
/** The magic, the payload's length, the share of the dump done so far, and a CRC of the rest. */
const HEAD_BYTES = 16;

export function encodeFrame(frame: Frame, progress: number, previous: Uint8Array | undefined): Uint8Array {
  const bytes = Buffer.concat([MAGIC, Buffer.alloc(HEAD_BYTES - MAGIC.length), pack(frame)]);
  bytes.writeUInt32LE(bytes.length - HEAD_BYTES, 4);
  bytes.writeFloatLE(progress, 8);
  bytes.writeUInt32LE(checksum(bytes.subarray(0, HEAD_BYTES), bytes.subarray(HEAD_BYTES), previous), 12);
  return bytes;
}

export function progressOf(frame: Buffer): number {
  return frame.readFloatLE(8);
}

/** Each checksum covers the one before, so that a lost or misplaced frame is noticed too. */
function checksum(head: Uint8Array, payload: Uint8Array, previous: Uint8Array | undefined): number {
  return crc32(payload, crc32(head.subarray(0, 12), previous ? crc32(previous.subarray(12, HEAD_BYTES)) : 0));
}

/** Fails unless the file is one whole, undamaged dump. */
export async function* readFrames(
  file: FileHandle,
): AsyncGenerator<{ frame: Frame; progress: number }, void> {
  const { size } = await file.stat();
  let previous: Buffer | undefined;
  for (let offset = 0; ;) {
    const head = await readAt(file, offset, Math.min(HEAD_BYTES, size - offset));
    const isFrame = head.subarray(0, MAGIC.length).equals(MAGIC);
    if (offset === 0 && !isFrame) throw new Error('the file is not an Everwhen dump');
    const end = offset + HEAD_BYTES + (head.length === HEAD_BYTES && isFrame ? head.readUInt32LE(4) : 0);
    if (end > size) throw new Error('the dump is incomplete');
    const payload = await readAt(file, offset + HEAD_BYTES, end - offset - HEAD_BYTES);
    if (checksum(head, payload, previous) !== head.readUInt32LE(12))
      throw new Error(`the dump is damaged at byte ${offset}`);
    const frame = unpack<Frame>(payload);
    if (frame.kind === 'end' && end < size) throw new Error(`the dump has extra data at byte ${end}`);
    yield { frame, progress: progressOf(head) };
    if (frame.kind === 'end') return;
    [offset, previous] = [end, head];
  }
}

async function readAt(file: FileHandle, offset: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, offset);
  return buffer.subarray(0, bytesRead);
}
