/** LISTEN and NOTIFY. Both take effect at commit. */
import { SqlError } from '../../common/errors.ts';
import type { Session, TransactionState } from '../../executor/session.ts';
import type { Oid } from '../../storage/schema/objects.ts';
import type { Stamp } from '../../storage/store.ts';

const COMMIT_CHANNEL = 'temporal_commits';
const MAX_PAYLOAD_BYTES = 7999;
const MAX_CHANNEL_BYTES = 63;

export interface Notification {
  readonly sender: number;
  readonly channel: string;
  readonly payload: string;
}

export interface Listener {
  readonly processId: number;
  readonly database: Oid;
  readonly channels: Set<string>;
  receive(notifications: readonly Notification[]): void;
}

/** What one transaction will do to channels if it commits. */
export class ChannelChanges implements TransactionState {
  /** Set at first use. */
  ends: { own: Listener; listeners: Set<Listener> } | undefined;
  readonly #sender: number;
  readonly #subscriptions: ((channels: Set<string>) => void)[] = [];
  readonly #notifications: Notification[] = [];

  constructor(session: Session) {
    this.#sender = session.processId;
  }

  listen(channel: string): void {
    this.#subscriptions.push((channels) => channels.add(channel));
  }

  /** From every channel, if none is named. */
  unlisten(channel: string | undefined): void {
    this.#subscriptions.push((channels) =>
      channel === undefined ? channels.clear() : channels.delete(channel),
    );
  }

  publish(channel: string, payload: string): void {
    if (channel === '') throw new SqlError('22023', 'channel name cannot be empty');
    if (Buffer.byteLength(channel) > MAX_CHANNEL_BYTES) throw new SqlError('22023', 'channel name too long');
    if (Buffer.byteLength(payload) > MAX_PAYLOAD_BYTES)
      throw new SqlError('22023', 'payload string too long');
    this.#notifications.push({ sender: this.#sender, channel, payload });
  }

  mark(): () => void {
    const [subscriptions, notifications] = [this.#subscriptions.length, this.#notifications.length];
    return () => {
      this.#subscriptions.length = subscriptions;
      this.#notifications.length = notifications;
    };
  }

  afterEnd(committed: boolean): void {
    if (!committed || !this.ends) return;
    const { own, listeners } = this.ends;
    for (const change of this.#subscriptions) change(own.channels);
    if (own.channels.size > 0) listeners.add(own);
    else listeners.delete(own);
    const distinct = new Map(this.#notifications.map((each) => [`${each.channel}\0${each.payload}`, each]));
    broadcast(own, listeners, [...distinct.values()]);
  }
}

function broadcast(
  { database }: Listener,
  listeners: Iterable<Listener>,
  notifications: readonly Notification[],
): void {
  for (const listener of listeners) {
    if (listener.database !== database) continue;
    const wanted = notifications.filter(({ channel }) => listener.channels.has(channel));
    if (wanted.length > 0) listener.receive(wanted);
  }
}

/** Wakes the readers of change feeds. The payload is the stamp, in UTC. */
export function announceCommit(writer: Listener, listeners: ReadonlySet<Listener>, stamp: Stamp): void {
  if (listeners.size === 0) return;
  const toMilliseconds = new Date(Date.UTC(2000, 0) + Math.floor(stamp / 1000)).toISOString();
  const payload = toMilliseconds.replace('Z', `${String(stamp % 1000).padStart(3, '0')}Z`);
  broadcast(writer, listeners, [{ sender: writer.processId, channel: COMMIT_CHANNEL, payload }]);
}
