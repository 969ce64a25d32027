import type { Logger } from 'pino';
import { SqlError } from '../../common/errors.ts';
import type { Report } from './replies.ts';

const TOO_LARGE =
  /Invalid (string|array|typed array|array buffer) length|maximum size exceeded|Cannot create a (string|Buffer)|too big/i;

/** What to tell the client about something thrown. Undefined means that it is a bug. */
function expectedFailure(error: unknown): SqlError | undefined {
  if (error instanceof SqlError) return error;
  if (!(error instanceof Error)) return undefined;
  if (error.message.includes('Maximum call stack size')) {
    return new SqlError('54001', 'stack depth limit exceeded', {
      hint: 'The statement, or a value or routine in it, nests too deeply.',
    });
  }
  if (error.message.includes('allocation failed')) return new SqlError('53200', 'out of memory');
  return TOO_LARGE.test(error.message) ? new SqlError('54000', 'a value or result is too large') : undefined;
}

/** A bug's message may quote a user's data, so only its kind and its stack frames are logged. */
export function describeBug(error: unknown): { type: string; stack: string[] } {
  if (!(error instanceof Error)) return { type: typeof error, stack: [] };
  const frames = (error.stack ?? '').slice(String(error).length).split('\n');
  return {
    type: error.name,
    stack: frames.map((frame) => frame.trim()).filter((frame) => frame.startsWith('at ')),
  };
}

/** Logs a failure and gives the client's report of it. Messages quote values, so the log gets only the code. */
export function reportOf(error: unknown, severity: 'ERROR' | 'FATAL', log: Logger, session?: number): Report {
  const failure = expectedFailure(error);
  if (!failure) {
    log.error({ session, bug: describeBug(error) }, 'internal error');
    return {
      severity,
      code: 'XX000',
      message: `internal error: ${error instanceof Error ? error.message : String(error)}`,
    };
  }
  const { code, message, fields } = failure;
  if (/^(XX|58|53[01])/.test(code)) log.error({ session, code }, message);
  else log.debug({ session, code }, 'statement failed');
  return { ...fields, severity, code, message };
}
