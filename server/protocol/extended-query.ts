/** The Parse, Bind, Describe, Execute and Close messages. */
import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import { builtinType, UNKNOWN } from '../../common/types/index.ts';
import type { SqlType } from '../../common/types/type.ts';
import type { Value } from '../../common/values.ts';
import { readBinaryValue } from '../../executor/output/value-forms.ts';
import { PreparedQuery, requireSameColumns } from '../../executor/prepared-query.ts';
import type { PreparedStatement } from '../../executor/session.ts';
import { taggedCommand } from '../../executor/statement.ts';
import { typeByOid } from '../../planner/names/types.ts';
import { addStatement, findStatement, type NamedStatement } from '../session/commands/prepared.ts';
import type { ServerSession } from '../session/session.ts';
import { type Message, violation } from './frames.ts';
import { isBinaryAt, type Replies, Signal } from './replies.ts';
import type { StatementRunner } from './runner.ts';

const NO_FORMATS: readonly boolean[] = [];
const EMPTY_STATEMENT = taggedCommand('', () => {});

export class ExtendedQuery {
  readonly #runner: StatementRunner;
  readonly #session: ServerSession;
  readonly #replies: Replies;
  #unnamed: NamedStatement | undefined;
  /** Until then its columns may still change, for the client has not seen them. */
  #unnamedIsDescribed = false;

  constructor(runner: StatementRunner) {
    this.#runner = runner;
    this.#session = runner.session;
    this.#replies = runner.wire.replies;
  }

  forgetUnnamed(): void {
    this.#unnamed = undefined;
  }

  parse(message: Message): void {
    const session = this.#session;
    const name = this.#string(message);
    if (name === '') this.forgetUnnamed();
    const text = this.#string(message);
    const oids: number[] = [];
    for (let count = message.uint16(); count > 0; count--) oids.push(message.int32() >>> 0);
    message.finish();

    session.startStatement(text);
    const statements = this.#runner.plans.parse(text);
    if (statements.length > 1) {
      throw new SqlError('42601', 'cannot insert multiple commands into a prepared statement');
    }
    const statement = statements.at(0);
    if (statement) this.#runner.enter(statement);
    const given = oids.map((oid) => this.#givenType(oid));
    const prepared = statement ? this.#runner.prepare(statement, given) : EMPTY_STATEMENT;
    const parameterTypes = [...prepared.parameterTypes];
    for (const type of given.slice(parameterTypes.length)) parameterTypes.push(type ?? UNKNOWN);
    const { columns } = prepared;
    const named = {
      text,
      statement,
      prepared,
      parameterTypes,
      columns,
      preparedAt: session.statementStart(),
      fromSql: false,
    };
    if (name === '') [this.#unnamed, this.#unnamedIsDescribed] = [named, false];
    else addStatement(session, name, named);
    this.#replies.signal(Signal.ParseComplete);
  }

  *bind(message: Message): Task<void> {
    const runner = this.#runner;
    const portalName = this.#string(message);
    const name = this.#string(message);
    const named = this.#statement(name);
    const { text, statement } = named;
    this.#session.startStatement(text);
    runner.enter(statement);

    // Only a query knows how to keep its own plan up to date.
    const keepsPlan = named.prepared instanceof PreparedQuery || !statement;
    const prepared = keepsPlan ? named.prepared : runner.prepare(statement, named.parameterTypes);
    if (prepared.revalidate) yield* prepared.revalidate();
    if (name !== '' || this.#unnamedIsDescribed) requireSameColumns(named.columns, prepared.columns);

    const parameters = this.#readParameters(message, name, named, prepared);
    const binary = readFormats(message);
    message.finish();
    const width = prepared.columns?.length;
    if (binary.length > 1 && width !== undefined && binary.length !== width) {
      throw new SqlError(
        '08P01',
        `bind message has ${binary.length} result formats but query has ${width} columns`,
      );
    }
    this.#session.addPortal(portalName, runner.bind(text, statement, prepared, parameters, binary));
    this.#replies.signal(Signal.BindComplete);
  }

  describe(message: Message): void {
    const [isStatement, name] = this.#readTarget(message);
    if (isStatement) {
      const { parameterTypes, columns, statement } = this.#statement(name);
      if (columns) this.#runner.enter(statement);
      if (name === '') this.#unnamedIsDescribed = true;
      this.#replies.parameterDescription(parameterTypes);
      this.#replies.rowDescription(columns, NO_FORMATS);
    } else {
      const { columns, binary } = this.#session.portals.get(name, 'portal').options;
      this.#replies.rowDescription(columns, binary);
    }
  }

  /** Undefined when there is nothing to run. */
  execute(message: Message): Task<void> | undefined {
    const runner = this.#runner;
    const name = this.#string(message);
    const limit = message.int32();
    message.finish();
    const portal = this.#session.portals.get(name, 'portal');
    const { source, text } = portal.options;
    if (source && !source.statement) return void this.#replies.signal(Signal.EmptyQuery);
    this.#session.startStatement(text);
    runner.enter(source?.statement);
    return runner.execute(portal, limit > 0 ? limit : Infinity, runner.wire.frames.peekType() === 'S');
  }

  close(message: Message): void {
    const [isStatement, name] = this.#readTarget(message);
    if (!isStatement) this.#session.portals.close(name);
    else if (name === '') this.forgetUnnamed();
    else this.#session.statements.delete(name);
    this.#replies.signal(Signal.CloseComplete);
  }

  #string(message: Message): string {
    return message.string(this.#replies.encoding);
  }

  #readTarget(message: Message): [isStatement: boolean, name: string] {
    const kind = String.fromCharCode(message.byte());
    const name = this.#string(message);
    message.finish();
    if (kind !== 'S' && kind !== 'P') throw violation(`invalid message subtype ${kind.charCodeAt(0)}`);
    return [kind === 'S', name];
  }

  #statement(name: string): NamedStatement {
    if (name !== '') return findStatement(this.#session, name);
    if (!this.#unnamed) throw new SqlError('26000', 'unnamed prepared statement does not exist');
    return this.#unnamed;
  }

  #givenType(oid: number): SqlType | undefined {
    if (oid === 0 || oid === UNKNOWN.oid) return undefined;
    const { catalog } = this.#session;
    if (builtinType(oid) ?? catalog.find(oid)?.kind === 'type') return typeByOid(catalog, oid);
    throw new SqlError('42704', `type with OID ${oid} does not exist`);
  }

  #readParameters(
    message: Message,
    name: string,
    named: NamedStatement,
    prepared: PreparedStatement,
  ): Value[] {
    const formats = readFormats(message);
    const count = message.uint16();
    if (formats.length > 1 && formats.length !== count) {
      throw new SqlError(
        '08P01',
        `bind message has ${formats.length} parameter formats but ${count} parameters`,
      );
    }
    if (count !== named.parameterTypes.length) {
      const needs = `prepared statement "${name}" requires ${named.parameterTypes.length}`;
      throw new SqlError('08P01', `bind message supplies ${count} parameters, but ${needs}`);
    }
    const values: Value[] = [];
    try {
      for (let index = 0; index < count; index++) {
        // A fresh plan's types are the same but newer: an enum may have gained a label.
        const type = prepared.parameterTypes[index] ?? named.parameterTypes[index];
        values.push(this.#readValue(message, type, isBinaryAt(formats, index)));
      }
    } catch (error) {
      if (error instanceof SqlError) error.fields.context ??= `parameter $${values.length + 1}`;
      throw error;
    }
    return values;
  }

  #readValue(message: Message, type: SqlType, isBinary: boolean): Value {
    const size = message.int32();
    if (size === -1) return null;
    const { encoding } = this.#replies;
    if (isBinary) return readBinaryValue(type, message.bytes(size), encoding, this.#session);
    return type.parse(message.text(size, encoding), this.#session);
  }
}

function readFormats(message: Message): readonly boolean[] {
  const count = message.uint16();
  if (count === 0) return NO_FORMATS;
  const formats: boolean[] = [];
  while (formats.length < count) {
    const code = message.uint16();
    if (code > 1) throw new SqlError('22023', `unsupported format code: ${code}`);
    formats.push(code === 1);
  }
  return formats;
}
