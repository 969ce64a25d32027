/** Cuts what a client sends into messages, and reads their fields. */
import { type Encoding, UTF8 } from '../../common/encodings.ts';
import { SqlError } from '../../common/errors.ts';

/** For queries, parameters and COPY data. A longer one is skipped, and its statement fails. */
const MAX_MESSAGE_BYTES = 256 * 1024 * 1024;
/** For every other message, and for all of them before a client has logged in. */
const MAX_SMALL_MESSAGE_BYTES = 10_000;
/** No client sends more than this in earnest, so the stream is taken to be garbage. */
const IMPLAUSIBLE_BYTES = 2 ** 30;

/** The type given to the messages that open a connection, which have none. */
const UNTYPED = '';

const LARGE_TYPES = 'QPBFd';
const SMALL_TYPES = 'CDEHSXcfp';

/** An error after which the connection cannot go on. */
export class FatalError extends SqlError {}

export function violation(message: string): FatalError {
  return new FatalError('08P01', message);
}

export class Message {
  #at: number;

  constructor(
    readonly type: string,
    /** Undefined when the message was too long to keep. */
    private readonly source: Buffer | undefined,
    start: number,
    private readonly end: number,
  ) {
    this.#at = start;
  }

  get remaining(): number {
    return this.end - this.#at;
  }

  byte(): number {
    return this.#require(1)[this.#at++];
  }

  uint16(): number {
    const bytes = this.#require(2);
    return (bytes[this.#at++] << 8) | bytes[this.#at++];
  }

  int32(): number {
    const bytes = this.#require(4);
    this.#at += 4;
    return int32At(bytes, this.#at - 4);
  }

  /** A view, not a copy. */
  bytes(count = this.remaining): Buffer {
    return this.#require(count).subarray(this.#at, (this.#at += count));
  }

  text(count: number, encoding: Encoding): string {
    return decode(this.#require(count), this.#at, (this.#at += count), encoding);
  }

  /** Text up to a zero byte. */
  string(encoding: Encoding = UTF8): string {
    const bytes = this.#require(0);
    const start = this.#at;
    const terminator = bytes[start] === 0 ? start : bytes.indexOf(0, start);
    if (terminator < 0 || terminator >= this.end) throw violation('invalid string in message');
    this.#at = terminator + 1;
    return decode(bytes, start, terminator, encoding);
  }

  finish(): void {
    if (this.#at !== this.end) throw violation('invalid message format');
  }

  #require(count: number): Buffer {
    if (!this.source) {
      throw new SqlError('54000', `message of ${this.end} bytes exceeds the limit of ${MAX_MESSAGE_BYTES}`);
    }
    if (count < 0 || count > this.end - this.#at) throw violation('insufficient data left in message');
    return this.source;
  }
}

function int32At(bytes: Buffer, at: number): number {
  return (bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3];
}

/** Names and numbers are short and plain, and building them here beats a call into the runtime. */
function decode(bytes: Buffer, start: number, end: number, encoding: Encoding): string {
  if (end - start > 12) return encoding.decode(bytes, start, end);
  let text = '';
  for (let at = start; at < end; at++) {
    const code = bytes[at];
    if (code === 0 || code >= 0x80) return encoding.decode(bytes, start, end);
    text += String.fromCharCode(code);
  }
  return text;
}

export type Phase = 'opening' | 'authenticating' | 'ready';

export class FrameReader {
  phase: Phase = 'opening';
  #bytes: Buffer = Buffer.alloc(0);
  #at = 0;
  /** Received after `#bytes`, and joined to it only when that completes a message. */
  #later: Buffer[] = [];
  #laterBytes = 0;
  #toSkip = 0;

  get buffered(): number {
    return this.#bytes.length - this.#at + this.#laterBytes;
  }

  push(received: Buffer): void {
    const skipped = Math.min(this.#toSkip, received.length);
    const piece = skipped === 0 ? received : received.subarray(skipped);
    this.#toSkip -= skipped;
    if (this.buffered === 0) {
      this.#bytes = piece;
      this.#at = 0;
    } else {
      this.#later.push(piece);
      this.#laterBytes += piece.length;
    }
  }

  /** The type of the next message, if its first byte is at hand. */
  peekType(): string | undefined {
    return this.#has(1) ? String.fromCharCode(this.#bytes[this.#at]) : undefined;
  }

  /** The next message, if all of it has arrived. */
  next(): Message | undefined {
    const typeBytes = this.phase === 'opening' ? 0 : 1;
    if (!this.#has(typeBytes + 4)) return undefined;
    const type = typeBytes === 0 ? UNTYPED : String.fromCharCode(this.#bytes[this.#at]);
    const length = int32At(this.#bytes, this.#at + typeBytes);
    if (length < 4 || length > this.#limitFor(type)) throw violation('invalid message length');
    const size = typeBytes + length;
    if (length > MAX_MESSAGE_BYTES) return this.#skip(type, size);
    if (!this.#has(size)) return undefined;
    this.#at += size;
    return new Message(type, this.#bytes, this.#at - length + 4, this.#at);
  }

  #limitFor(type: string): number {
    if (this.phase !== 'ready') return MAX_SMALL_MESSAGE_BYTES;
    if (LARGE_TYPES.includes(type)) return IMPLAUSIBLE_BYTES;
    if (SMALL_TYPES.includes(type)) return MAX_SMALL_MESSAGE_BYTES;
    throw violation(`invalid frontend message type ${type.charCodeAt(0)}`);
  }

  #has(count: number): boolean {
    if (this.#bytes.length - this.#at >= count) return true;
    if (this.buffered < count) return false;
    this.#bytes = Buffer.concat([this.#bytes.subarray(this.#at), ...this.#later]);
    this.#at = this.#laterBytes = 0;
    this.#later = [];
    return true;
  }

  #skip(type: string, size: number): Message {
    const skipped = Math.min(size, this.buffered);
    this.#has(skipped);
    this.#at += skipped;
    this.#toSkip = size - skipped;
    return new Message(type, undefined, 0, size);
  }
}
