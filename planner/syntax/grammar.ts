/** PostgreSQL's own grammar, with its failures as SqlErrors. */
import { hasSqlDetails, loadModule, parseSync } from 'libpg-query';
import { SqlError } from '../../common/errors.ts';
import type { RawStmt } from './nodes.ts';

/** The grammar's errors arrive without their SQLSTATE. Those not listed are 42601. */
const ERROR_CODES: readonly [RegExp, string][] = [
  [/^memory exhausted|^stack depth limit/, '54001'],
  [/^syntax error|^LIMIT #,#/, '42601'],
  [/^frame (start|end)/, '42P20'],
  [/^precision for type float|^unrecognized (partitioning|JSON)/, '22023'],
  [/^invalid byte sequence/, '22021'],
  [/^invalid Unicode escape$/, '22025'],
  [/cannot be used as a role name|^role name .* is reserved/, '42939'],
  [/not (yet )?(supported|implemented)|no longer supported|constraints cannot be marked/, '0A000'],
];

export function loadParser(): Promise<void> {
  return loadModule();
}

export function parsePlainSql(text: string): RawStmt[] {
  if (text === '') return [];
  try {
    return parseSync(text).stmts ?? [];
  } catch (error) {
    throw translate(error, text);
  }
}

function translate(error: unknown, text: string): unknown {
  if (!(error instanceof Error)) return error;
  const { message } = error;
  if (text.includes('\0')) return new SqlError('22021', 'invalid byte sequence for encoding "UTF8": 0x00');
  if (error instanceof RangeError) return new SqlError('54001', 'stack depth limit exceeded');
  if (message.includes('out of WASM memory')) return new SqlError('54000', 'statement is too large to parse');
  const code = ERROR_CODES.find(([pattern]) => pattern.test(message))?.[1] ?? '42601';
  const characters = hasSqlDetails(error) ? error.sqlDetails?.cursorPosition : undefined;
  return new SqlError(
    code,
    message,
    characters === undefined ? {} : { location: byteOffset(text, characters) },
  );
}

function byteOffset(text: string, characters: number): number {
  let units = 0;
  for (let seen = 0; seen < characters && units < text.length; seen++) {
    units += text.codePointAt(units)! > 0xffff ? 2 : 1;
  }
  return Buffer.byteLength(text.slice(0, units));
}
