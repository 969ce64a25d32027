import { SqlError } from '../../common/errors.ts';
import type { Pacer, Task } from '../../common/task.ts';
import type { CopyChannel } from '../../executor/copy/channel.ts';
import { violation } from './frames.ts';
import { type Replies, Signal } from './replies.ts';
import type { Wire } from './wire.ts';

/** Small messages, such as psql's one for each line, are joined up to this size. */
const PIECE_BYTES = 64 * 1024;

/** Sends what has been written, waits while the client is behind, and lets other sessions have their turn. */
export function* drain(wire: Wire, pacer: Pacer): Task<void> {
  wire.flush();
  while (wire.isBackedUp) yield* pacer.wait(wire.drained());
  if (pacer.due()) yield* pacer.pause();
}

/** The COPY sub-protocol, for one statement. */
export class WireCopyChannel implements CopyChannel {
  readonly output: Replies;
  #isDone = false;

  constructor(
    private readonly wire: Wire,
    private readonly pacer: Pacer,
  ) {
    this.output = wire.replies;
  }

  startInput(binary: boolean, width: number): void {
    this.output.copyResponse('in', binary, width);
    this.wire.flush();
  }

  *read(): Task<Buffer | undefined> {
    const pieces: Buffer[] = [];
    for (let size = 0; !this.#isDone && size < PIECE_BYTES;) {
      if (this.wire.stopped) throw this.wire.stopped;
      const message = this.wire.frames.next();
      if (!message) {
        if (size > 0) break;
        yield* this.pacer.wait(this.wire.input());
      } else if (message.type === 'd') {
        size += message.remaining;
        pieces.push(message.bytes());
      } else if (message.type === 'c') this.#isDone = true;
      else if (message.type === 'f')
        throw new SqlError('57014', `COPY from stdin failed: ${message.string()}`);
      // Clients send Flush and Sync before they learn that their statement is a COPY.
      else if (message.type !== 'H' && message.type !== 'S') {
        throw violation(
          `unexpected message type 0x${message.type.charCodeAt(0).toString(16)} during COPY from stdin`,
        );
      }
    }
    return pieces.length <= 1 ? pieces.at(0) : Buffer.concat(pieces);
  }

  startOutput(binary: boolean, width: number): void {
    this.output.copyResponse('out', binary, width);
  }

  beginRow(): void {
    this.output.begin('d');
  }

  endRow(): boolean {
    this.output.end();
    return this.wire.isFull;
  }

  drain(): Task<void> {
    return drain(this.wire, this.pacer);
  }

  endOutput(): void {
    this.output.signal(Signal.CopyDone);
  }
}
