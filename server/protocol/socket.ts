/**
 * Short cuts past Node's streams, which cost a point query a third of its time. Both use the socket's handle, which is
 * not documented; if it ever goes, the streams still work.
 */
import { writeSync } from 'node:fs';
import { Socket, type SocketConstructorOpts } from 'node:net';
import { TLSSocket } from 'node:tls';

type SocketInternals = Socket & { _handle?: { useUserBuffer?: unknown; fd?: number } | null };

/** Every connection reads into this, and copies out what it got. */
const READ_BUFFER = Buffer.allocUnsafeSlow(64 * 1024);

/**
 * Starts reading from a socket that was accepted paused, and returns the socket to use from then on.
 *
 * A `data` event allocates 64 KiB for each read. Node's `onread` does not, but only a constructor takes it, so the
 * accepted socket's handle moves to a new one.
 */
export function startReading(accepted: SocketInternals, receive: (bytes: Buffer) => void): Socket {
  const handle = accepted._handle;
  if (!handle?.useUserBuffer) return accepted.on('data', receive).resume();
  accepted._handle = null;
  accepted.destroy();
  const callback = (size: number): boolean => {
    const bytes = Buffer.allocUnsafe(size);
    READ_BUFFER.copy(bytes, 0, 0, size);
    receive(bytes);
    return true;
  };
  const options = { handle, allowHalfOpen: true, onread: { buffer: READ_BUFFER, callback } };
  return new Socket(options as SocketConstructorOpts).resume();
}

/** Sends the first `length` bytes. The socket holds on to `bytes` while its `writableLength` is above 0. */
export function send(socket: Socket, bytes: Buffer, length: number): void {
  if (!socket.writable) return;
  const sent =
    socket.writableLength > 0 || socket instanceof TLSSocket ? 0 : sendAtOnce(socket, bytes, length);
  if (sent < length) socket.write(bytes.subarray(sent, length));
}

/** Returns how many bytes the system took. The descriptor never blocks, and Windows has none. */
function sendAtOnce({ _handle: handle }: SocketInternals, bytes: Buffer, length: number): number {
  if (handle?.fd === undefined || handle.fd < 0) return 0;
  try {
    return writeSync(handle.fd, bytes, 0, length);
  } catch {
    // The stream meets the same full buffer or lost connection, and knows what to do about it.
    return 0;
  }
}
