/** What refreshing a view needs to know of its query. A session works that out once, until a definition changes. */
import type { PlanningEnvironment } from '../../planner/environment.ts';
import { bindDefinition, fingerprintOf, type ViewDefinition } from '../../planner/views/definition.ts';
import { groupingOf, type Grouping } from '../../planner/views/grouping.ts';
import type { Table } from '../../storage/schema/objects.ts';
import type { View } from '../../storage/store.ts';
import { HiddenTotals } from './totals/hidden.ts';

const known = new WeakMap<PlanningEnvironment, Map<Table, PreparedView>>();

export class PreparedView {
  readonly definition: ViewDefinition;
  readonly grouping: Grouping | undefined;
  readonly hidden: HiddenTotals | undefined;
  /** By which tables are empty. */
  readonly #fingerprints = new Map<string, string>();

  private constructor(
    readonly view: Table,
    private readonly env: PlanningEnvironment,
  ) {
    const definition = (this.definition = bindDefinition(view, env));
    const grouping = (this.grouping = definition.followsTables ? groupingOf(definition.plan) : undefined);
    if (grouping) this.hidden = HiddenTotals.of(grouping, env.library, definition.columns);
  }

  static of(view: Table, env: PlanningEnvironment): PreparedView {
    const views = known.get(env) ?? new Map<Table, PreparedView>();
    const prepared = views.get(view) ?? new PreparedView(view, env);
    known.set(env, views.set(view, prepared));
    return prepared;
  }

  fingerprint(snapshot: View): string {
    const { plan, tables } = this.definition;
    const empty = tables
      .map(({ tree }) => tree)
      .filter((tree) => snapshot.range(tree, {})[Symbol.iterator]().next().done === true);
    const fingerprint =
      this.#fingerprints.get(empty.join()) ??
      fingerprintOf(plan, this.env, ({ tree }) => empty.includes(tree));
    this.#fingerprints.set(empty.join(), fingerprint);
    return fingerprint;
  }
}
