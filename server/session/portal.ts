import { SqlError } from '../../common/errors.ts';
import { isWait, type Task } from '../../common/task.ts';
import type { Row } from '../../common/values.ts';
import type { Batch, Stream } from '../../common/vector.ts';
import type { CommandResult, PreparedStatement, Session } from '../../executor/session.ts';
import { sliceBatch } from '../../executor/vectors/reshape.ts';
import type { Statement } from '../../planner/syntax/nodes.ts';
import type { Stamp } from '../../storage/store.ts';
import { parseAmount } from '../settings/kinds.ts';

/** A cursor declared without SCROLL or NO SCROLL can go back until it has passed this many rows. */
const CASUAL_SCROLL_ROWS = 100_000;

export type Scrolling = 'scroll' | 'no scroll' | 'while small';

export interface PortalOptions {
  readonly text: string;
  readonly columns: PreparedStatement['columns'];
  /** For each column, or one for all: whether it is sent in binary. */
  readonly binary: readonly boolean[];
  readonly scrolling: Scrolling;
  readonly holdable?: boolean;
  /** What Bind was given. A cursor has none. */
  readonly source?: {
    readonly statement: Statement | undefined;
    readonly prepared: PreparedStatement;
    readonly parameters: Row;
  };
}

/** A statement under way, whose rows are read a part at a time. Bind and DECLARE each make one. */
export class Portal {
  /** The last row read, from 1. One more than the number of rows once a read has gone past the end. */
  position = 0;
  /** Set once the statement has finished. */
  result: CommandResult | undefined;
  readonly createdAt: Stamp;

  readonly #session: Session;
  readonly #stream: Stream<CommandResult>;
  /** Rows `#first + 1` to `#produced`. */
  #batches: { batch: Batch; first: number }[] = [];
  #first = 0;
  #produced = 0;
  #keptBytes = 0;
  #state: 'ready' | 'running' | 'broken' = 'ready';

  constructor(
    session: Session,
    stream: Stream<CommandResult>,
    readonly options: PortalOptions,
  ) {
    this.#session = session;
    this.#stream = stream;
    this.createdAt = session.statementStart();
  }

  /** How many rows the statement has given so far. */
  get produced(): number {
    return this.#produced;
  }

  get isRunning(): boolean {
    return this.#state === 'running';
  }

  get isBroken(): boolean {
    return this.#state === 'broken';
  }

  get canGoBack(): boolean {
    const { scrolling } = this.options;
    return scrolling === 'scroll' || (scrolling === 'while small' && this.#first === 0);
  }

  /** Runs the statement until it has given this many rows in all, or has finished. */
  *produce(count: number): Task<void> {
    if (this.#state !== 'ready') throw new SqlError('55000', 'portal cannot be run');
    this.#state = 'running';
    try {
      while (this.#produced < count && !this.result) {
        const step = this.#stream.next();
        if (step.done) this.result = step.value;
        else if (isWait(step.value)) yield step.value;
        else this.#keep(step.value);
      }
      this.#state = 'ready';
    } finally {
      if (this.#state === 'running') this.#state = 'broken';
    }
  }

  /** Gives up to `count` of the next rows, as one batch, and moves past them. Undefined at the end. */
  *next(count: number): Task<Batch | undefined> {
    this.#forget();
    if (this.position >= this.#produced) yield* this.produce(this.position + 1);
    if (this.position >= this.#produced) return undefined;
    const batch = this.rowsAfter(this.position, count);
    this.position += batch.length;
    return batch;
  }

  /** From one to `count` rows, starting after row `position`, which must have been produced and kept. */
  rowsAfter(position: number, count: number): Batch {
    let [low, high] = [0, this.#batches.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.#batches[middle].first <= position) low = middle;
      else high = middle - 1;
    }
    const { batch, first } = this.#batches[low];
    return sliceBatch(batch, position - first, Math.min(batch.length, position - first + count));
  }

  /** Frees the statement's view and memory. */
  close(): void {
    this.#batches = [];
    // COMMIT closes the portal that runs it.
    if (!this.result && !this.isRunning) this.#stream.return({ tag: '', rowCount: 0 });
  }

  #keep(batch: Batch): void {
    this.#batches.push({ batch, first: this.#produced });
    this.#produced += batch.length;
    if (this.#batches.length === 1) return;
    this.#keptBytes += roughSize(batch);
    const limit = this.#session.setting('temporal.query_memory');
    if (this.#keptBytes > 1024 * parseAmount(limit, 'kB')) {
      throw new SqlError('53200', 'out of memory', {
        detail: `The rows that this cursor must keep exceed temporal.query_memory (${limit}).`,
      });
    }
  }

  #forget(): void {
    const { scrolling } = this.options;
    if (this.position < this.#produced || scrolling === 'scroll') return;
    if (scrolling === 'while small' && this.#produced <= CASUAL_SCROLL_ROWS) return;
    if (this.#batches.length > 0) this.#batches = [];
    this.#first = this.#produced;
    this.#keptBytes = 0;
  }
}

function roughSize({ length, columns }: Batch): number {
  const sizeOf = (values: Row): number =>
    values.reduce<number>(
      (sum, value) =>
        sum + (typeof value === 'string' || value instanceof Uint8Array ? value.length + 24 : 48),
      0,
    );
  return columns.reduce((sum, vector) => sum + (Array.isArray(vector) ? sizeOf(vector) : 8 * length), 0);
}
