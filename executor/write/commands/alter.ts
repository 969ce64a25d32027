/** UPDATE and DELETE, of whole rows or of portions of their valid time. */
import { isDeepStrictEqual } from 'node:util';
import { isWait } from '../../../common/task.ts';
import type { Task } from '../../../common/task.ts';
import type { Value } from '../../../common/values.ts';
import type { Batch } from '../../../common/vector.ts';
import type { Alteration } from '../../../planner/plan/modify.ts';
import type { RowLockMode, Version, View } from '../../../storage/store.ts';
import type { RowEvaluator, Run } from '../../operator.ts';
import { recheck } from '../recheck.ts';
import { evaluate } from '../table/expressions.ts';
import { byStart, isEmpty } from '../table/spans.ts';
import type { TriggerEvent } from '../table/triggers.ts';
import type { Piece, TableWriter } from '../writer.ts';
import { ColumnValues, compileStretch } from './command.ts';
import type { Command, CommandContext, Report, SpanEvaluator } from './command.ts';

interface InputRow {
  readonly batch: Batch;
  readonly index: number;
}

/** One reading of the input: the statement's own, or a recheck. */
interface Pass {
  readonly run: Run;
  /** The view that the target's rows come from. */
  readonly view: View;
  readonly writer: TableWriter;
  readonly report: Report;
  rechecked: Set<number> | undefined;
}

export function compileAlter(context: CommandContext, alteration: Alteration): Command {
  const alter = new Alter(context, alteration);
  return (run, writer, report) => alter.apply({ run, view: run.view, writer, report, rechecked: undefined });
}

class Alter {
  readonly #event: TriggerEvent;
  readonly #rowId: RowEvaluator;
  readonly #values: ColumnValues | undefined;
  readonly #portion: SpanEvaluator | undefined;
  readonly #period: SpanEvaluator | undefined;
  readonly #lockMode: RowLockMode;

  constructor(
    private readonly context: CommandContext,
    private readonly alteration: Alteration,
  ) {
    const { command, values, extent, period } = alteration;
    this.#event = { command, columns: values.map((write) => write.column) };
    this.#rowId = context.compiler.row(alteration.rowId, context.layout);
    this.#values = command === 'update' ? new ColumnValues(context, values, 'existing row') : undefined;
    this.#portion = 'from' in extent ? compileStretch(context, extent) : undefined;
    this.#period = period && compileStretch(context, period);
    // Leftovers are new rows, which a key share lock on the old one would not protect.
    this.#lockMode = command === 'delete' || this.#portion ? 'update' : 'no key update';
  }

  /** A sequenced write first gathers each row's stretches. Others write as they read. */
  *apply(pass: Pass): Task<void> {
    const { run } = pass;
    yield* pass.writer.announce(this.#event);
    const stretches = this.alteration.extent.form === 'sequenced' ? new Map<number, InputRow[]>() : undefined;
    for (const batch of this.context.input(run)) {
      if (isWait(batch)) {
        yield batch;
        continue;
      }
      for (let index = 0; index < batch.length; index++) {
        const rowId = (yield* evaluate(this.#rowId, run, batch, index)) as number;
        if (!stretches) yield* this.#lockAndWrite(pass, rowId, [{ batch, index }]);
        else if (!stretches.get(rowId)?.push({ batch, index })) stretches.set(rowId, [{ batch, index }]);
      }
    }
    if (stretches) for (const [rowId, inputs] of stretches) yield* this.#lockAndWrite(pass, rowId, inputs);
  }

  *#lockAndWrite(pass: Pass, rowId: number, inputs: readonly InputRow[]): Task<void> {
    if (pass.rechecked?.has(rowId)) return;
    const { run, view, writer, report } = pass;
    const { tree } = writer.target.table;
    const key = [rowId];
    const result = yield* run.session.transaction.lockRow(tree, key, this.#lockMode, 'wait', view);
    if (result.status === 'unchanged') {
      const old = view.get(tree, key) as Version;
      yield* this.#portion
        ? this.#writePortions(pass, old, inputs, this.#portion)
        : this.#write(pass, old, inputs[0]);
    } else if (result.status === 'changed') {
      (pass.rechecked ??= new Set()).add(rowId);
      const scan = { recheckId: this.alteration.recheckId, tree, keys: [key, ...result.offshoots] };
      yield* recheck(run, [scan], (again, latest) =>
        this.apply({ run: again, view: latest, writer, report, rechecked: undefined }),
      );
    }
  }

  *#write({ run, writer, report }: Pass, old: Version, { batch, index }: InputRow): Task<void> {
    const { layout, period } = writer.target;
    const next =
      this.#values && (yield* this.#values.assign(run, writer, batch, index, layout.carryOver(old)));
    if (this.#values?.waits && !writer.isCurrent(old)) throw writer.changedByTrigger(this.#event);
    if (next && this.#period) period?.assign(next, yield* this.#period(run, writer, batch, index));
    if (next && this.alteration.fixesEnd && layout.offsetSlot !== undefined) next[layout.offsetSlot] = null;
    const outcome = yield* this.alteration.extent.form === 'from now on'
      ? writer.changeFromNow(old, next, this.#event)
      : writer.change(old, next, this.#event);
    if (outcome) yield* report.row(outcome, batch, index);
  }

  *#writePortions(pass: Pass, old: Version, inputs: readonly InputRow[], portion: SpanEvaluator): Task<void> {
    const { run, writer, report } = pass;
    const requests: (Piece & InputRow)[] = [];
    for (const { batch, index } of inputs) {
      const next: Value[] | undefined =
        this.#values &&
        (yield* this.#values.assign(run, writer, batch, index, writer.target.layout.carryOver(old)));
      const { from, to } = yield* portion(run, writer, batch, index);
      requests.push({ from, to, next, batch, index });
    }
    if (this.#values?.waits && !writer.isCurrent(old)) throw writer.changedByTrigger(this.#event);
    const pieces = requests.length > 1 ? reconcile(requests) : requests;
    const outcomes = yield* writer.changePortions(old, pieces, this.#event, writer.now);
    for (const { piece, outcome } of outcomes) yield* report.row(outcome, piece.batch, piece.index);
  }
}

/**
 * Makes pieces disjoint. Where a join gives one instant twice, the earlier piece wins, as any one match may in a
 * plain UPDATE. Neighbours with the same values become one.
 */
function reconcile<T extends Piece>(requests: T[]): T[] {
  const pieces: T[] = [];
  for (const request of requests.sort(byStart)) {
    const last = pieces.at(-1);
    const piece = last && last.to > request.from ? { ...request, from: last.to } : request;
    if (isEmpty(piece)) continue;
    if (last?.to === piece.from && isDeepStrictEqual(last.next, piece.next)) {
      pieces[pieces.length - 1] = { ...last, to: piece.to };
    } else {
      pieces.push(piece);
    }
  }
  return pieces;
}
