import { setImmediate as nextTurn } from 'node:timers/promises';
import { findEncoding, UTF8 } from '../../common/encodings.ts';
import { unsupported } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import type { Notification } from '../session/notifications.ts';
import type { ServerSession } from '../session/session.ts';
import { ALL_SETTINGS } from '../settings/definitions.ts';
import type { SettingValues } from '../settings/values.ts';
import { ExtendedQuery } from './extended-query.ts';
import { reportOf } from './failures.ts';
import { FatalError, type Message, violation } from './frames.ts';
import { StatementRunner } from './runner.ts';
import { simpleQuery } from './simple-query.ts';
import type { Wire } from './wire.ts';

const REPORTED_SETTINGS = ALL_SETTINGS.filter(({ reported }) => reported).map(({ name }) => name);
/** A long pipeline gives way to other sessions after this many messages. */
const MESSAGES_PER_TURN = 256;
/** A listener that lets more than this pile up, by never ending its transaction or never reading, is cut off. */
const MAX_PENDING_NOTIFICATIONS = 100_000;

/** Everything that passes between a login and its goodbye. */
export class Conversation {
  readonly #wire: Wire;
  readonly #session: ServerSession;
  readonly #runner: StatementRunner;
  readonly #extended: ExtendedQuery;
  /** After an error in the extended protocol. */
  #skipsToSync = false;
  /** From ReadyForQuery until the next message. */
  #isIdle = false;
  #idleTimer: NodeJS.Timeout | undefined;
  #notifications: Notification[] = [];
  readonly #reported = new Map<string, string>();
  #reportedValues: SettingValues | undefined;
  #encodedValues: SettingValues | undefined;

  constructor(wire: Wire, session: ServerSession) {
    this.#wire = wire;
    this.#session = session;
    this.#runner = new StatementRunner(wire, session);
    this.#extended = new ExtendedQuery(this.#runner);
  }

  *run(): Task<void> {
    const wire = this.#wire;
    this.#reportSettings();
    wire.replies.backendKey(this.#session.processId, this.#session.cancelKey);
    this.#becomeReady();
    for (let streak = 0; ; streak++) {
      if (wire.stopped) throw wire.stopped;
      let message = wire.frames.next();
      if (!message) {
        streak = 0;
        message = yield* wire.read();
      }
      if (this.#isIdle) this.#stopIdling();
      if (message.type === 'X') return;
      try {
        const task = this.#handle(message);
        if (task) yield* task;
      } catch (error) {
        this.#recover(error, message.type);
      }
      if (message.type === 'S' || (!this.#skipsToSync && (message.type === 'Q' || message.type === 'F'))) {
        this.#becomeReady();
      }
      if (wire.isFull || wire.isBackedUp || streak % MESSAGES_PER_TURN === MESSAGES_PER_TURN - 1)
        yield* this.#giveWay();
    }
  }

  close(): void {
    this.#stopIdling();
  }

  deliver(notifications: readonly Notification[]): void {
    for (const notification of notifications) this.#notifications.push(notification);
    if (this.#isIdle && !this.#session.open && !this.#wire.isBackedUp) {
      this.#sendNotifications();
      this.#wire.flush();
    } else if (this.#notifications.length > MAX_PENDING_NOTIFICATIONS) {
      this.#wire.stop(new FatalError('54000', 'too many notifications are waiting for this session'));
    }
  }

  #handle(message: Message): Task<void> | void {
    if (message.type === 'S') return this.#sync();
    if (this.#skipsToSync) return undefined;
    this.#followEncoding();
    switch (message.type) {
      case 'Q': {
        const text = message.string(this.#wire.replies.encoding);
        message.finish();
        this.#extended.forgetUnnamed();
        return simpleQuery(text, this.#runner);
      }
      case 'P':
        return this.#extended.parse(message);
      case 'B':
        return this.#extended.bind(message);
      case 'D':
        return this.#extended.describe(message);
      case 'E':
        return this.#extended.execute(message);
      case 'C':
        return this.#extended.close(message);
      case 'H':
        return this.#wire.flushSoon();
      case 'F':
        throw unsupported('the FunctionCall message');
      // The rest of a COPY that has failed.
      case 'd':
      case 'c':
      case 'f':
        return this.#resumeIdling();
      default:
        throw violation(`invalid frontend message type ${message.type.charCodeAt(0)}`);
    }
  }

  #sync(): Task<void> | undefined {
    const session = this.#session;
    this.#skipsToSync = false;
    if (!session.open || session.inTransactionBlock) return undefined;
    session.restartTimeout();
    return session.commit();
  }

  #recover(error: unknown, messageType: string): void {
    const session = this.#session;
    const { replies, stopped } = this.#wire;
    replies.dropUnfinished();
    if (stopped) throw stopped;
    if (error instanceof FatalError) throw error;
    session.abort();
    this.#followEncoding();
    replies.report('E', reportOf(error, 'ERROR', session.registry.log, session.processId), session.queryText);
    this.#wire.flushSoon();
    this.#skipsToSync = !'QFS'.includes(messageType);
  }

  *#giveWay(): Task<void> {
    const wire = this.#wire;
    wire.flush();
    yield nextTurn();
    while (wire.isBackedUp) yield wire.drained();
  }

  #becomeReady(): void {
    const session = this.#session;
    const { open } = session;
    const wasPromoted =
      session.replication?.isInRecovery === false && this.#reported.get('in_hot_standby') === 'on';
    if (session.settings.current !== this.#reportedValues || wasPromoted) this.#reportSettings();
    if (!open && this.#notifications.length > 0) this.#sendNotifications();
    this.#wire.replies.readyForQuery(!open ? 'I' : open.failed ? 'E' : 'T');
    this.#wire.flushSoon();
    session.isActive = false;
    session.idleSince = session.clock();
    this.#resumeIdling();
  }

  #resumeIdling(): void {
    const { open, settings, isActive } = this.#session;
    if (isActive) return;
    this.#isIdle = true;
    const timeout = open ? settings.current.idleInTransactionTimeout : settings.current.idleTimeout;
    if (timeout === 0) return;
    const [code, kind] = open ? ['25P03', 'idle-in-transaction'] : ['57P05', 'idle-session'];
    const expire = (): void =>
      this.#wire.stop(new FatalError(code, `terminating connection due to ${kind} timeout`));
    this.#idleTimer = setTimeout(expire, timeout);
  }

  #stopIdling(): void {
    this.#isIdle = false;
    if (this.#idleTimer) clearTimeout(this.#idleTimer);
    this.#idleTimer = undefined;
  }

  #sendNotifications(): void {
    for (const notification of this.#notifications) this.#wire.replies.notification(notification);
    this.#notifications = [];
  }

  #followEncoding(): void {
    const { current } = this.#session.settings;
    if (current === this.#encodedValues) return;
    this.#encodedValues = current;
    this.#wire.replies.encoding = findEncoding(this.#session.setting('client_encoding')) ?? UTF8;
  }

  #reportSettings(): void {
    this.#followEncoding();
    this.#reportedValues = this.#session.settings.current;
    for (const name of REPORTED_SETTINGS) {
      const value = this.#session.setting(name);
      if (this.#reported.get(name) === value) continue;
      this.#reported.set(name, value);
      this.#wire.replies.parameterStatus(name, value);
    }
  }
}
