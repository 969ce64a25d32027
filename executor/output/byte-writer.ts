import { type Encoding, UTF8 } from '../../common/encodings.ts';

const INITIAL_BYTES = 16 * 1024;
const RETAINED_BYTES = 256 * 1024;
/** Up to this length, copying characters in JavaScript beats a call into the runtime. */
const SHORT_TEXT = 48;

/** A growing buffer of big-endian integers and text. */
export class ByteWriter {
  /** Replaced when it grows. Offsets stay valid. */
  bytes = Buffer.allocUnsafeSlow(INITIAL_BYTES);
  /** Lower it to take back what was written. */
  length = 0;
  encoding: Encoding = UTF8;

  reserve(count: number): void {
    if (this.length + count <= this.bytes.length) return;
    const larger = Buffer.allocUnsafeSlow(Math.max(2 * this.bytes.length, this.length + count + 1024));
    this.bytes.copy(larger, 0, 0, this.length);
    this.bytes = larger;
  }

  /** Empties the writer. While someone still reads the old bytes, `inUse` makes it leave them alone. */
  clear(inUse: boolean): void {
    const size = this.bytes.length;
    if (inUse || size > RETAINED_BYTES) {
      this.bytes = Buffer.allocUnsafeSlow(size > RETAINED_BYTES ? INITIAL_BYTES : size);
    }
    this.length = 0;
  }

  byte(value: number): void {
    this.reserve(1);
    this.bytes[this.length++] = value;
  }

  int16(value: number): void {
    this.reserve(2);
    this.bytes[this.length++] = value >> 8;
    this.bytes[this.length++] = value;
  }

  int32(value: number): void {
    this.reserve(4);
    this.setInt32(this.length, value);
    this.length += 4;
  }

  setInt32(offset: number, value: number): void {
    const { bytes } = this;
    bytes[offset] = value >> 24;
    bytes[offset + 1] = value >> 16;
    bytes[offset + 2] = value >> 8;
    bytes[offset + 3] = value;
  }

  raw(source: Uint8Array): void {
    this.reserve(source.length);
    this.bytes.set(source, this.length);
    this.length += source.length;
  }

  /** In the writer's encoding, without a terminator. */
  text(text: string): void {
    const count = text.length;
    if (count > SHORT_TEXT) return this.#encode(text);
    this.reserve(count);
    const { bytes, length } = this;
    for (let index = 0; index < count; index++) {
      const code = text.charCodeAt(index);
      if (code >= 0x80) return this.#encode(text);
      bytes[length + index] = code;
    }
    this.length = length + count;
  }

  /** A safe integer's decimal digits. */
  digits(value: number): void {
    if (value < 0 || value > 0x7fffffff) return this.text(String(value));
    this.reserve(10);
    let rest = value | 0;
    let count = 1;
    for (let limit = 10; limit <= rest; limit *= 10) count++;
    const { bytes, length } = this;
    for (let at = length + count - 1; at >= length; at--) {
      const quotient = (rest / 10) | 0;
      bytes[at] = 0x30 + rest - quotient * 10;
      rest = quotient;
    }
    this.length = length + count;
  }

  #encode(text: string): void {
    if (!this.encoding.isUtf8) return this.raw(this.encoding.encode(text));
    this.reserve(text.length < 4096 ? 3 * text.length : Buffer.byteLength(text));
    this.length += this.bytes.write(text, this.length);
  }
}
