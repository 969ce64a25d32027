import { crc32 } from 'node:zlib';
import { SqlError } from '../../common/errors.ts';
import { damaged, messageOf } from './damage.ts';
import type { KeyValueStore, Write } from './key-value.ts';

/** Each space holds values under numbers that are never used twice. */
export type Space = 'block' | 'format' | 'log' | 'manifest';

export interface Item {
  readonly space: Space;
  readonly number: number;
  readonly bytes: Uint8Array;
}

const CHECKSUM_BYTES = 4;
const DELETES_PER_WRITE = 1000;

/** Numbered, checksummed values. After one write fails, it refuses all others. */
export class Disk {
  readonly #store: KeyValueStore;
  readonly #onFailure: (error: SqlError) => void;
  #failure: SqlError | undefined;

  constructor(store: KeyValueStore, onFailure: (error: SqlError) => void = () => {}) {
    this.#store = store;
    this.#onFailure = onFailure;
  }

  get failed(): boolean {
    return this.#failure !== undefined;
  }

  read(space: Space, number: number): Uint8Array {
    const key = keyOf(space, number);
    const value = this.#get(key);
    if (!value) throw damaged(`${space} ${number} is missing`);
    const stored = Buffer.from(value.buffer, value.byteOffset, value.length);
    const bytes = stored.subarray(CHECKSUM_BYTES);
    if (stored.length < CHECKSUM_BYTES || stored.readUInt32LE(0) !== checksum(key, bytes)) {
      throw damaged(`${space} ${number} fails its checksum`);
    }
    return bytes;
  }

  async numbers(space: Space, first = 0): Promise<number[]> {
    const keys = await this.#store.keys(keyOf(space, first), `${space}0`).catch((error: unknown) => {
      throw damaged(messageOf(error));
    });
    return keys.map((key) => Number(key.slice(space.length + 1)));
  }

  /** Atomic, and durable once it resolves. */
  write(items: readonly Item[]): Promise<void> {
    return this.#write(items.map(seal));
  }

  async delete(space: Space, numbers: readonly number[]): Promise<void> {
    for (let start = 0; start < numbers.length; start += DELETES_PER_WRITE) {
      const some = numbers.slice(start, start + DELETES_PER_WRITE);
      await this.#write(some.map((number) => ({ key: keyOf(space, number), value: undefined })));
    }
  }

  /** Removes every deleted value from the files. A failure stops all writes, and is not thrown. */
  async scrub(): Promise<void> {
    if (!this.#failure) await this.#store.scrub().catch((error: unknown) => this.fail(error));
  }

  requireWritable(): void {
    if (this.#failure)
      throw new SqlError(this.#failure.code, this.#failure.message, { ...this.#failure.fields });
  }

  /** Stops all further writes: what is on disk is no longer known. */
  fail(cause: unknown): void {
    if (this.#failure) return;
    const message = messageOf(cause);
    const code = cause instanceof SqlError ? cause.code : /no space left/i.test(message) ? '53100' : '58030';
    this.#failure = new SqlError(
      code,
      cause instanceof SqlError ? message : `could not write to the store: ${message}`,
      {
        detail: 'The server accepts no more writes. Reads still work.',
        hint: 'Remove the cause and restart the server.',
      },
    );
    this.#onFailure(this.#failure);
  }

  close(): Promise<void> {
    return this.#store.close();
  }

  #get(key: string): Uint8Array | undefined {
    try {
      return this.#store.get(key);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'LEVEL_CORRUPTION') throw damaged(messageOf(error));
      throw new SqlError('58030', `could not read from the store: ${messageOf(error)}`);
    }
  }

  async #write(writes: readonly Write[]): Promise<void> {
    this.requireWritable();
    try {
      await this.#store.write(writes);
    } catch (error) {
      this.fail(error);
      this.requireWritable();
    }
  }
}

function keyOf(space: Space, number: number): string {
  return `${space}/${String(number).padStart(16, '0')}`;
}

/** The key is included, so that a value found under the wrong key fails too. */
function checksum(key: string, bytes: Uint8Array): number {
  return crc32(bytes, crc32(key));
}

function seal({ space, number, bytes }: Item): Write {
  const key = keyOf(space, number);
  const value = Buffer.allocUnsafe(CHECKSUM_BYTES + bytes.length);
  value.writeUInt32LE(checksum(key, bytes));
  value.set(bytes, CHECKSUM_BYTES);
  return { key, value };
}
