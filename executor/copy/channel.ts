import type { Task } from '../../common/task.ts';
import type { ByteWriter } from '../output/byte-writer.ts';

/** The client's side of a COPY. There is no other source or destination: SQL never touches the server's files. */
export interface CopyChannel {
  startInput(binary: boolean, width: number): void;
  /** The next piece of input, cut anywhere, or undefined at its end. */
  read(): Task<Buffer | undefined>;

  startOutput(binary: boolean, width: number): void;
  /** Each row is written here, between `beginRow` and `endRow`. */
  readonly output: ByteWriter;
  beginRow(): void;
  /** Returns true when it is time to `drain`. */
  endRow(): boolean;
  /** Sends what was written, and waits if the client is behind. */
  drain(): Task<void>;
  endOutput(): void;
}

export const BINARY_SIGNATURE = Buffer.from('PGCOPY\n\xff\r\n\0', 'latin1');

/** The longest row that COPY reads, in bytes. */
export const MAX_ROW_BYTES = 256 * 1024 * 1024;
