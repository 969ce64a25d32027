import { SqlError } from '../../common/errors.ts';

export function damaged(what: string): SqlError {
  return new SqlError('XX001', `the store is damaged: ${what}`, {
    hint: 'Stop the server and run "everwhen check" on its data folder, then restore from a dump.',
  });
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
