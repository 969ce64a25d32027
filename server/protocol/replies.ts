/** The messages that the server sends. */
import type { ErrorFields } from '../../common/errors.ts';
import { baseTypeOf } from '../../common/types/index.ts';
import type { SqlType } from '../../common/types/type.ts';
import { ByteWriter } from '../../executor/output/byte-writer.ts';
import type { PreparedStatement } from '../../executor/session.ts';
import type { Notification } from '../session/notifications.ts';

export interface Report extends ErrorFields {
  readonly severity: string;
  readonly code: string;
  readonly message: string;
}

/** Messages without a body. */
export enum Signal {
  ParseComplete = '1',
  BindComplete = '2',
  CloseComplete = '3',
  NoData = 'n',
  PortalSuspended = 's',
  EmptyQuery = 'I',
  CopyDone = 'c',
}

export enum Authentication {
  Ok = 0,
  Sasl = 10,
  SaslContinue = 11,
  SaslFinal = 12,
}

const LONGEST_REPORT_FIELD = 1024 * 1024;

export function isBinaryAt(formats: readonly boolean[], index: number): boolean {
  return formats.length === 1 ? formats[0] : formats.length > 0 && formats[index];
}

export class Replies extends ByteWriter {
  /** Where the unfinished message starts, or -1. */
  #open = -1;

  begin(type: string): void {
    this.#open = this.length;
    this.reserve(5);
    this.bytes[this.length] = type.charCodeAt(0);
    this.length += 5;
  }

  end(): void {
    this.setInt32(this.#open + 1, this.length - this.#open - 1);
    this.#open = -1;
  }

  /** Takes back a message that an error cut short. */
  dropUnfinished(): void {
    if (this.#open >= 0) this.length = this.#open;
    this.#open = -1;
  }

  string(text: string): void {
    this.text(text);
    this.byte(0);
  }

  signal(type: Signal): void {
    this.begin(type);
    this.end();
  }

  authentication(step: Authentication, data = ''): void {
    this.begin('R');
    this.int32(step);
    this.text(data);
    this.end();
  }

  /** Says that we speak 3.0, and none of these extensions. */
  negotiateProtocol(refusedOptions: readonly string[]): void {
    this.begin('v');
    this.int32(3 << 16);
    this.int32(refusedOptions.length);
    for (const option of refusedOptions) this.string(option);
    this.end();
  }

  backendKey(processId: number, key: number): void {
    this.begin('K');
    this.int32(processId);
    this.int32(key);
    this.end();
  }

  parameterStatus(name: string, value: string): void {
    this.begin('S');
    this.string(name);
    this.#lenientString(value);
    this.end();
  }

  readyForQuery(status: 'I' | 'T' | 'E'): void {
    this.begin('Z');
    this.text(status);
    this.end();
  }

  commandComplete(tag: string): void {
    this.begin('C');
    this.string(tag);
    this.end();
  }

  parameterDescription(types: readonly SqlType[]): void {
    this.begin('t');
    this.int16(types.length);
    for (const { oid } of types) this.int32(oid);
    this.end();
  }

  /** As in PostgreSQL, a domain is described as the type under it. */
  rowDescription(columns: PreparedStatement['columns'], binary: readonly boolean[]): void {
    if (!columns) return this.signal(Signal.NoData);
    this.begin('T');
    this.int16(columns.length);
    for (let index = 0; index < columns.length; index++) {
      const { name, type, typmod, origin } = columns[index];
      const { oid, length } = baseTypeOf(type);
      this.string(name);
      this.int32(origin?.table ?? 0);
      this.int16(origin?.number ?? 0);
      this.int32(oid);
      this.int16(length);
      this.int32(typmod ?? -1);
      this.int16(isBinaryAt(binary, index) ? 1 : 0);
    }
    this.end();
  }

  copyResponse(direction: 'in' | 'out', binary: boolean, width: number): void {
    this.begin(direction === 'in' ? 'G' : 'H');
    this.byte(Number(binary));
    this.int16(width);
    for (let column = 0; column < width; column++) this.int16(Number(binary));
    this.end();
  }

  notification({ sender, channel, payload }: Notification): void {
    this.begin('A');
    this.int32(sender);
    this.#lenientString(channel);
    this.#lenientString(payload);
    this.end();
  }

  /** An error or a notice about `sql`, the text that its location is an offset into. */
  report(type: 'E' | 'N', report: Report, sql: string): void {
    const fields = {
      S: report.severity,
      V: report.severity,
      C: report.code,
      M: report.message,
      D: report.detail,
      H: report.hint,
      P: characterPosition(sql, report.location)?.toString(),
      W: report.context,
      s: report.schema,
      t: report.table,
      c: report.column,
      d: report.dataType,
      n: report.constraint,
      R: report.routine,
    };
    this.begin(type);
    for (const [code, value] of Object.entries(fields)) {
      if (value === undefined) continue;
      this.text(code);
      this.#lenientString(value.slice(0, LONGEST_REPORT_FIELD).replaceAll('\0', '\\0'));
    }
    this.byte(0);
    this.end();
  }

  /** For text that has to get through even if the client's encoding lacks some of its characters. */
  #lenientString(text: string): void {
    try {
      this.string(text);
    } catch {
      this.string(text.replace(/[^\0-\x7f]/gu, '?'));
    }
  }
}

/** Counts characters from 1, where a location counts UTF-8 bytes from 0. */
function characterPosition(sql: string, location: number | undefined): number | undefined {
  if (location === undefined || location < 0) return undefined;
  const bytes = Buffer.from(sql.slice(0, location));
  if (location > bytes.length) return undefined;
  let position = 1;
  for (let at = 0; at < location; at++) if ((bytes[at] & 0xc0) !== 0x80) position++;
  return position;
}
