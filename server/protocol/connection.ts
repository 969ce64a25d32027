import type { Socket } from 'node:net';
import type { Notice, SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import type { Endpoints } from '../../executor/session.ts';
import type { Notification } from '../session/notifications.ts';
import type { SessionRegistry } from '../session/registry.ts';
import type { ServerSession, SessionClient } from '../session/session.ts';
import { Conversation } from './conversation.ts';
import { describeBug, reportOf } from './failures.ts';
import { FatalError } from './frames.ts';
import { handshake, type HandshakePolicy } from './handshake.ts';
import { Wire } from './wire.ts';

const MAX_UNSENT_BYTES = 256 * 1024 * 1024;

export interface ConnectionPolicy extends HandshakePolicy {
  readonly authenticationMilliseconds: number;
}

/** One client, from its first byte until its session has let go of everything. Nothing it does can fail others. */
export class Connection implements SessionClient {
  readonly finished: Promise<void>;
  readonly #wire: Wire;
  readonly #registry: SessionRegistry;
  #session: ServerSession | undefined;
  #conversation: Conversation | undefined;

  constructor(socket: Socket, registry: SessionRegistry, policy: ConnectionPolicy) {
    this.#registry = registry;
    this.#wire = new Wire(socket);
    this.#wire.onStop = (reason) => this.#session?.doom(reason);
    this.finished = this.#wire
      .run(this.#serve(policy))
      .catch((error: unknown) => registry.log.error({ bug: describeBug(error) }, 'a connection failed'));
  }

  get isLoggedIn(): boolean {
    return this.#session !== undefined;
  }

  get endpoints(): Endpoints {
    return this.#wire.endpoints;
  }

  notice(notice: Notice): void {
    const wire = this.#wire;
    wire.replies.report('N', notice, this.#session?.queryText ?? '');
    if (wire.isFull) wire.flush();
    else wire.flushSoon();
    // Rows wait for their client, but whatever raises a notice cannot.
    if (wire.unsentBytes > MAX_UNSENT_BYTES)
      wire.stop(new FatalError('54000', 'the client is not reading its notices'));
  }

  notifications(notifications: readonly Notification[]): void {
    this.#conversation?.deliver(notifications);
  }

  terminate({ code, message }: SqlError): void {
    this.#wire.stop(new FatalError(code, message));
  }

  *#serve(policy: ConnectionPolicy): Task<void> {
    const wire = this.#wire;
    const registry = this.#registry;
    const tooSlow = (): void => wire.stop(new FatalError('57014', 'canceling authentication due to timeout'));
    const timer = setTimeout(tooSlow, policy.authenticationMilliseconds);
    try {
      const login = yield* handshake(wire, registry, policy);
      clearTimeout(timer);
      if (!login) return;
      const session = (this.#session = yield* registry.open(login, this));
      registry.log.debug(
        { session: session.processId, user: login.user, database: login.database },
        'logged in',
      );
      this.#conversation = new Conversation(wire, session);
      yield* this.#conversation.run();
    } catch (error) {
      this.#sayWhy(error);
    } finally {
      clearTimeout(timer);
      wire.onStop = () => {};
      this.#conversation?.close();
      this.#conversation = undefined;
      if (this.#session) yield* registry.close(this.#session);
    }
  }

  #sayWhy(error: unknown): void {
    const { replies } = this.#wire;
    const { log } = this.#registry;
    const session = this.#session?.processId;
    const report = reportOf(error, 'FATAL', log, session);
    if (report.code === '08006') return;
    if (/^(28|08P01|53300)/.test(report.code)) {
      log.warn({ session, code: report.code, client: this.endpoints.clientAddress }, report.message);
    }
    replies.dropUnfinished();
    replies.report('E', report, '');
  }
}
