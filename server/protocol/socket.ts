import { Socket, type SocketConstructorOpts } from 'node:net';

/** Every connection reads into this, and copies out what it got. */
const READ_BUFFER = Buffer.allocUnsafeSlow(64 * 1024);

/**
 * Starts reading from a socket that was accepted paused, and returns the socket to use from then on.
 *
 * A `data` event allocates 64 KiB for each read, which is a quarter of the cost of a point query. Node's `onread`
 * does not, but only a constructor takes it, so the accepted socket's handle moves to a new one. Neither `_handle` nor
 * the `handle` option is documented; if the first ever goes, events still work.
 */
export function startReading(accepted: Socket, receive: (bytes: Buffer) => void): Socket {
  const internals = accepted as Socket & { _handle?: { useUserBuffer?: unknown } | null };
  const handle = internals._handle;
  if (!handle?.useUserBuffer) return accepted.on('data', receive).resume();
  internals._handle = null;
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
