import type { ColumnFactory } from './build.ts';
import type { Column } from './expr.ts';
import type { Plan, Read } from './plan.ts';
import { outputsOf } from './walk.ts';

/** A plan that is computed once and read several times. */
export interface Shared {
  /** Reads every column under its own id. Two of these must not meet in a join. */
  readonly original: Read;
  /** Reads some columns under new ids. */
  copy(columns: readonly Column[]): Read;
  /** Wraps the plan that has the reads. */
  within(input: Plan): Plan;
}

export function share(plan: Plan, factory: ColumnFactory): Shared {
  const [id, name, outputs] = [factory.nextId(), 'shared', outputsOf(plan)];
  const read = (columns: readonly Column[], rename: (column: Column) => Column): Read => {
    const positions = columns.map((column) => outputs.findIndex((output) => output.id === column.id));
    return { kind: 'read', id, name, columns: columns.map(rename), positions };
  };
  return {
    original: read(outputs, (column) => column),
    copy: (columns) => read(columns, (column) => factory.like(column)),
    within: (input) => ({
      kind: 'with',
      id,
      name,
      definition: { plan, columns: outputs },
      input,
      runToEnd: false,
    }),
  };
}
