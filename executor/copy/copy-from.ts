import type { Task } from '../../common/task.ts';
import { baseTypeOf } from '../../common/types/index.ts';
import { typeByOid } from '../../planner/names/types.ts';
import type { CopyStmt, Statement } from '../../planner/syntax/nodes.ts';
import { sourceTextOf } from '../../planner/syntax/source.ts';
import type { Catalog } from '../../storage/schema/catalog.ts';
import type { TableColumn, TypeReference } from '../../storage/schema/objects.ts';
import { checkAccess } from '../catalog/privileges.ts';
import type { Session } from '../session.ts';
import { openLoader, RowError } from '../write/load.ts';
import { BinaryReader } from './binary-reader.ts';
import type { CopyChannel } from './channel.ts';
import type { CopyOptions } from './options.ts';
import { Refinement } from './refinement.ts';
import type { InputColumn } from './rows.ts';
import { copiedColumns, findTarget } from './target.ts';
import { TextReader } from './text-reader.ts';

export function* copyFrom(
  statement: Statement,
  node: CopyStmt,
  options: CopyOptions,
  session: Session,
  channel: CopyChannel,
): Task<number> {
  const table = yield* findTarget(node, session);
  session.requireWritable('COPY FROM', table.persistence === 'temporary');
  checkAccess(session, [{ object: table.oid, privilege: 'INSERT' }]);
  const columns = copiedColumns(node, table);
  const inputs = columns.map((column) => inputColumn(column, session.planning().catalog));
  const reader =
    options.format === 'binary'
      ? new BinaryReader(table.name, inputs, options.encoding, session)
      : new TextReader(table.name, inputs, options, session);
  const condition = node.whereClause && sourceTextOf(statement, node.whereClause);
  const refinement = new Refinement(
    session,
    table,
    columns.map(({ number }) => number),
    condition,
  );
  const loader = openLoader(session, table, refinement.columns);
  const lines = new LineNumbers();

  channel.startInput(options.format === 'binary', columns.length);
  try {
    let piece: Buffer | undefined;
    do {
      piece = yield* channel.read();
      for (const read of reader.read(piece)) {
        const batch = yield* refinement.apply(read);
        lines.add(batch.lines);
        if (batch.length > 0) yield* loader.add(batch);
      }
      if (session.pacer.due()) yield* session.pacer.pause();
    } while (piece);
    const count = yield* loader.finish();
    if (reader.skipped > 0 && options.verbosity !== 'silent') reportSkipped(reader.skipped, session);
    return count;
  } catch (error) {
    if (error instanceof RowError) error.fields.context ??= `COPY ${table.name}, line ${lines.of(error.row)}`;
    throw error;
  }
}

/** A domain is read as the type under it. The loader checks the domain's constraints. */
function inputColumn({ name, type }: TableColumn, catalog: Catalog): InputColumn {
  let base: TypeReference = type;
  for (;;) {
    const object = catalog.find(base.oid);
    if (object?.kind !== 'type' || object.definition.form !== 'domain') break;
    base = object.definition.base;
  }
  return { name, type: baseTypeOf(typeByOid(catalog, base.oid)), typmod: base.typmod };
}

function reportSkipped(count: number, session: Session): void {
  const message = `${count} ${count === 1 ? 'row was' : 'rows were'} skipped due to data type incompatibility`;
  session.notify({ severity: 'NOTICE', code: '00000', message });
}

/** The line of every row loaded, kept as runs of consecutive lines. A duplicate key may be found long after. */
class LineNumbers {
  readonly #firstRows: number[] = [];
  readonly #firstLines: number[] = [];
  #rows = 0;
  #nextLine = -1;

  add(lines: Float64Array): void {
    for (let at = 0; at < lines.length; at++) {
      if (lines[at] !== this.#nextLine) {
        this.#firstRows.push(this.#rows + at);
        this.#firstLines.push(lines[at]);
      }
      this.#nextLine = lines[at] + 1;
    }
    this.#rows += lines.length;
  }

  of(row: number): number {
    const run = this.#firstRows.findLastIndex((first) => first <= row);
    return this.#firstLines[run] + row - this.#firstRows[run];
  }
}
