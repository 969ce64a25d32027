import type { Task } from '../../../common/task.ts';
import type { Row, Value } from '../../../common/values.ts';
import { planStoredExpression } from '../../../planner/stored.ts';
import type { ColumnNumber, Trigger } from '../../../storage/schema/objects.ts';
import type { Version } from '../../../storage/store.ts';
import type { Run } from '../../operator.ts';
import { callTrigger } from '../../routines/index.ts';
import { RowExpression } from './expressions.ts';
import type { Compilation } from './expressions.ts';
import { ownVersion } from './layout.ts';
import type { RowLayout, ValueReader } from './layout.ts';

/** A kind of change, with the columns that an UPDATE names. */
export interface TriggerEvent {
  readonly command: Trigger['events'][number];
  readonly columns: readonly ColumnNumber[];
}

export type TriggerCall = (run: Run) => Task<unknown>;

interface CompiledTrigger extends Trigger {
  readonly when: RowExpression | undefined;
}

/** A table's enabled triggers. They fire in the order of their names. */
export class TableTriggers {
  readonly #triggers: readonly CompiledTrigger[];
  readonly #readers: readonly ValueReader[];

  constructor(
    { env, compiler }: Compilation,
    private readonly layout: RowLayout,
  ) {
    const { table } = layout;
    this.#readers = layout.columns.map((column) => layout.reader(column.number));
    this.#triggers = env.catalog
      .children('trigger', table.oid)
      .filter((trigger) => trigger.enabled)
      .sort((a, b) => (a.name < b.name ? -1 : 1))
      .map((trigger) => {
        const planned =
          trigger.condition && planStoredExpression(env, trigger.condition, { table, purpose: 'trigger' });
        return { ...trigger, when: planned && new RowExpression(compiler, planned.expr, planned.columns) };
      });
  }

  get isEmpty(): boolean {
    return this.#triggers.length === 0;
  }

  hasRowTriggers(event: TriggerEvent): boolean {
    return this.#matching('before', true, event).length + this.#matching('after', true, event).length > 0;
  }

  /** Lets the BEFORE ROW triggers change `next` in place. False if one cancels the change. */
  *beforeRow(
    run: Run,
    event: TriggerEvent,
    old: Version | undefined,
    next: Value[] | undefined,
  ): Task<boolean> {
    for (const trigger of this.#matching('before', true, event)) {
      const call = yield* this.#prepare(run, trigger, event, old, next);
      if (!call) continue;
      const result = yield* call(run);
      if (!result) return false;
      if (next)
        this.layout.visible.forEach(({ slot, systemTime }, position) => {
          if (!systemTime) next[slot] = result[position];
        });
    }
    return true;
  }

  /** The calls to make for one row, or with neither row for the statement. Conditions are tested now. */
  *calls(
    run: Run,
    timing: Trigger['timing'],
    event: TriggerEvent,
    old?: Version,
    next?: Row,
  ): Task<TriggerCall[]> {
    const calls: TriggerCall[] = [];
    for (const trigger of this.#matching(timing, old !== undefined || next !== undefined, event)) {
      const call = yield* this.#prepare(run, trigger, event, old, next);
      if (call) calls.push(call);
    }
    return calls;
  }

  #matching(
    timing: Trigger['timing'],
    forEachRow: boolean,
    { command, columns }: TriggerEvent,
  ): CompiledTrigger[] {
    const named = (trigger: Trigger): boolean =>
      command !== 'update' ||
      trigger.columns.length === 0 ||
      trigger.columns.some((each) => columns.includes(each));
    return this.#triggers.filter(
      (trigger) =>
        trigger.timing === timing &&
        trigger.forEachRow === forEachRow &&
        trigger.events.includes(command) &&
        named(trigger),
    );
  }

  *#prepare(
    run: Run,
    trigger: CompiledTrigger,
    { command }: TriggerEvent,
    old: Version | undefined,
    next: Row | undefined,
  ): Task<((run: Run) => Task<Row | null>) | undefined> {
    const { table, columns } = this.layout;
    const shown = (version: Version | undefined): Row =>
      this.#readers.map((read) => (version ? read(version, run.present) : null));
    const [before, after] = [shown(old), shown(next && ownVersion(next))];
    if (trigger.when && (yield* trigger.when.ofRow(run, [...before, ...after])) !== true) return undefined;
    const visible = (row: Row): Row => row.filter((_, position) => !columns[position].hidden);
    const [oldRow, newRow] = [old && visible(before), next && visible(after)];
    return ({ session }) => callTrigger(session, { trigger, table, event: command, oldRow, newRow });
  }
}
