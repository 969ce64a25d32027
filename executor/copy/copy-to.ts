import { SqlError, unsupported } from '../../common/errors.ts';
import { isWait, type Task } from '../../common/task.ts';
import type { Field } from '../../common/types/type.ts';
import { type Batch, batchOf } from '../../common/vector.ts';
import { TEXT } from '../../common/types/index.ts';
import type { CopyStmt, Node, Statement } from '../../planner/syntax/nodes.ts';
import { binaryWriter, writeFields } from '../output/value-forms.ts';
import { PreparedQuery } from '../prepared-query.ts';
import type { Session } from '../session.ts';
import { BINARY_SIGNATURE, type CopyChannel } from './channel.ts';
import type { CopyOptions } from './options.ts';
import { copiedColumns, findTarget } from './target.ts';
import { type RowWriter, textRowWriter } from './text-writer.ts';

export function* copyTo(
  statement: Statement,
  node: CopyStmt,
  options: CopyOptions,
  session: Session,
  channel: CopyChannel,
): Task<number> {
  const source = node.query ?? (yield* tableQuery(node, session));
  if ('SelectStmt' in source && source.SelectStmt.intoClause) throw unsupported('COPY (SELECT INTO)');
  const query = new PreparedQuery({ ...statement, node: source }, session, {});
  yield* query.revalidate();
  const { columns } = query;
  if (!columns) throw new SqlError('0A000', 'COPY query must have a RETURNING clause');

  const isBinary = options.format === 'binary';
  const writeRow = isBinary ? binaryRowWriter(columns, session) : textRowWriter(columns, options, session);
  channel.startOutput(isBinary, columns.length);
  if (options.header) {
    const names = columns.map(({ name }) => ({ name, type: TEXT }));
    const writeHeader = textRowWriter(names, { ...options, forceQuote: [] }, session);
    yield* send(batchOf([names.map(({ name }) => name)], names.length), writeHeader, options, channel);
  }
  let count = 0;
  for (const item of query.runValidated([])) {
    if (isWait(item)) yield item;
    else {
      yield* send(item, isBinary && count === 0 ? withSignature(writeRow) : writeRow, options, channel);
      count += item.length;
    }
  }
  if (isBinary) {
    const writeTrailer: RowWriter = (out) => out.int16(-1);
    yield* send(
      { length: 1, columns: [] },
      count === 0 ? withSignature(writeTrailer) : writeTrailer,
      options,
      channel,
    );
  }
  channel.endOutput();
  return count;
}

/** The SELECT that `COPY table TO` stands for. */
function* tableQuery(node: CopyStmt, session: Session): Task<Node> {
  const columns = copiedColumns(node, yield* findTarget(node, session));
  const targetList = columns.map(({ name }) => ({
    ResTarget: { val: { ColumnRef: { fields: [{ String: { sval: name } }] } } },
  }));
  return {
    SelectStmt: {
      targetList,
      fromClause: [{ RangeVar: node.relation ?? {} }],
      op: 'SETOP_NONE',
      limitOption: 'LIMIT_OPTION_DEFAULT',
    },
  };
}

function* send(
  batch: Batch,
  writeRow: RowWriter,
  { encoding }: CopyOptions,
  channel: CopyChannel,
): Task<void> {
  const { output } = channel;
  const clientEncoding = output.encoding;
  for (let row = 0; row < batch.length; row++) {
    channel.beginRow();
    output.encoding = encoding;
    try {
      writeRow(output, batch, row);
    } finally {
      output.encoding = clientEncoding;
    }
    if (channel.endRow()) yield* channel.drain();
  }
}

function binaryRowWriter(columns: readonly Field[], session: Session): RowWriter {
  const writers = columns.map(({ type }) => binaryWriter(type, session));
  return (out, batch, row) => writeFields(out, writers, batch, row);
}

/** Clients expect the file's header in one message with the first row. */
function withSignature(writeRow: RowWriter): RowWriter {
  return (out, batch, row) => {
    if (row === 0) {
      out.raw(BINARY_SIGNATURE);
      out.int32(0);
      out.int32(0);
    }
    writeRow(out, batch, row);
  };
}
