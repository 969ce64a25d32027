/** The messages of the log stream. These shapes are a stored format. */
import { pack, unpack } from '../../storage/disk/pack.ts';
import type { Stamp } from '../../storage/store.ts';

const FORMAT_VERSION = 1;

/** One piece of a shipment. A shipment counts only if its last piece directly follows the others. */
export interface EntryRecord {
  readonly kind: 'entry';
  readonly writer: string;
  /** The last commit before the shipment, and after it. */
  readonly previous: Stamp;
  readonly last: Stamp;
  /** The latest commit that made earlier messages hold data which must go. A base from then on replaces them. */
  readonly destroyedAt: Stamp;
  /** From 0 in each shipment. */
  readonly index: number;
  readonly ends: 'nothing' | 'part' | 'shipment';
  readonly bytes: Uint8Array;
}

/** From here on only this writer's messages are accepted. */
export interface TakeoverRecord {
  readonly kind: 'takeover';
  readonly writer: string;
}

/** Says that the base stream holds a whole dump. It is in the log so that it is fenced like a commit. */
export interface BaseRecord {
  readonly kind: 'base';
  readonly writer: string;
  readonly id: string;
  /** The last commit in the dump. */
  readonly commit: Stamp;
  readonly size: number;
  /** The dump's messages in the base stream. */
  readonly firstSequence: number;
  readonly lastSequence: number;
  /** The first message of the log that the dump does not cover. */
  readonly tailSequence: number;
}

export type LogRecord = EntryRecord | TakeoverRecord | BaseRecord;

/** A message of the base stream. A fenced writer's pieces may lie between those of a good dump. */
export interface DumpPiece {
  readonly id: string;
  readonly bytes: Uint8Array;
}

/** Outside the streams. It promises that no commit after `commit` is stamped at or before `settled`. */
export interface Heartbeat {
  readonly settled: Stamp;
  readonly commit: Stamp;
}

/** Outside the streams, from each replica. */
export interface Progress {
  readonly node: string;
  readonly sequence: number;
  readonly wantsHeartbeat: boolean;
}

export function encode(value: LogRecord | DumpPiece | Heartbeat | Progress): Uint8Array {
  return new Uint8Array(pack([FORMAT_VERSION, value]));
}

export function decode<Value>(bytes: Uint8Array): Value {
  const [format, value] = unpack<[number, Value]>(bytes);
  if (format === FORMAT_VERSION) return value;
  throw new Error(
    `the stream has format ${format}, and this release of Everwhen reads format ${FORMAT_VERSION}`,
  );
}

/** At least one piece, even of nothing. */
export function* piecesOf(
  bytes: Uint8Array,
  size: number,
): Generator<{ bytes: Uint8Array; isLast: boolean }> {
  for (let start = 0; start === 0 || start < bytes.length; start += size) {
    yield { bytes: bytes.subarray(start, start + size), isLast: start + size >= bytes.length };
  }
}
