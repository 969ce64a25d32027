/** Runs the right input again for each left row. Index joins are these. */
import { isWait } from '../../common/task.ts';
import { BATCH_ROWS, type Batch, type Stream, valueAt } from '../../common/vector.ts';
import type { Expr } from '../../planner/plan/expr.ts';
import type { Join } from '../../planner/plan/plan.ts';
import { exprsOf, outerReferencesOf, outputsOf, referencesOf } from '../../planner/plan/walk.ts';
import { compileKeys } from '../expressions/keys.ts';
import type { NodeCompiler, Operator, Run, Selector } from '../operator.ts';
import {
  appendColumns,
  concatBatches,
  gatherBatch,
  gatherInts,
  keepColumns,
  ONE_EMPTY_ROW,
  selectRows,
  sequence,
} from '../vectors/reshape.ts';
import { nullRows } from './hash-join.ts';

/** The many small results of one left batch, gathered into fewer large ones. */
class Output {
  #leftRows: number[] = [];
  #right: Batch[] = [];

  constructor(
    readonly left: Batch,
    readonly rightWidth: number,
  ) {}

  get length(): number {
    return this.#leftRows.length;
  }

  add(leftRow: number, right: Batch): void {
    for (let i = 0; i < right.length; i++) this.#leftRows.push(leftRow);
    this.#right.push(right);
  }

  take(): Batch {
    const left = gatherBatch(this.left, new Int32Array(this.#leftRows.splice(0)));
    return appendColumns(left, concatBatches(this.#right.splice(0), this.rightWidth).columns);
  }
}

export function compileLateralJoin(node: Join, compiler: NodeCompiler): Operator {
  const [left, right] = [compiler.input(node.left), compiler.input(node.right)];
  const filters = node.type === 'semi' || node.type === 'anti';
  const leftKept = compiler.kept(outputsOf(node.left));
  const rightKept = filters ? [] : compiler.kept(outputsOf(node.right));
  const select = compileMatching(node, compiler);
  const setOuterReferences = compileOuterReferences(node);
  const noMatch =
    node.type === 'left' ? nullRows(rightKept, 1) : node.type === 'anti' ? ONE_EMPTY_ROW : undefined;

  function* joinBatch(run: Run, batch: Batch, size: number): Stream {
    const { pacer } = run.session;
    const output = new Output(keepColumns(batch, leftKept), rightKept.length);
    for (let row = 0; row < batch.length; row++) {
      let matched = false;
      setOuterReferences(run, batch, row);
      for (const item of right(run, filters && !select ? 1 : undefined)) {
        const matches = isWait(item) || !select ? item : selectRows(item, yield* select(run, item));
        if (isWait(matches)) yield matches;
        if (isWait(matches) || matches.length === 0) continue;
        matched = true;
        if (node.type !== 'anti') output.add(row, filters ? ONE_EMPTY_ROW : keepColumns(matches, rightKept));
        if (filters) break;
        if (output.length < size) continue;
        yield output.take();
        // Whatever consumed that batch may have set the same variables.
        setOuterReferences(run, batch, row);
      }
      if (!matched && noMatch) output.add(row, noMatch);
      if (output.length >= size) yield output.take();
      if (pacer.due()) yield* pacer.pause();
    }
    if (output.length > 0) yield output.take();
  }

  return function* (run, wanted = Infinity) {
    for (const item of left(run, node.type === 'left' ? wanted : undefined)) {
      if (isWait(item)) yield item;
      else yield* joinBatch(run, item, Math.min(wanted, BATCH_ROWS));
    }
  };
}

function compileOuterReferences(node: Join): (run: Run, batch: Batch, row: number) => void {
  const read = [outerReferencesOf(node.right), ...exprsOf(node).map(referencesOf)];
  const columns = outputsOf(node.left).flatMap(({ id }, position) =>
    read.some((references) => references.has(id)) ? [{ id, position }] : [],
  );
  return (run, batch, row) => {
    for (const { id, position } of columns) run.variables[id] = valueAt(batch.columns[position], row);
  };
}

/** Selects the right rows that match the left row, whose columns are variables by then. */
function compileMatching({ keys, conditions, right }: Join, compiler: NodeCompiler): Selector | undefined {
  const layout = outputsOf(right);
  const select = conditions.length > 0 ? compiler.selector(conditions, layout) : undefined;
  if (keys.length === 0) return select;
  const keysOn = (side: 'left' | 'right'): Expr[] => keys.map((key) => key[side]);
  const [leftKeys, rightKeys] = [
    compileKeys(keysOn('left'), [], compiler),
    compileKeys(keysOn('right'), layout, compiler),
  ];
  return function* (run, batch) {
    const wanted = (yield* leftKeys(run, ONE_EMPTY_ROW)).columns.map((column) => valueAt(column, 0));
    const { columns } = yield* rightKeys(run, batch);
    const rows = sequence(batch.length).filter((row) =>
      wanted.every((key, i) => (key !== null || keys[i].nullsMatch) && valueAt(columns[i], row) === key),
    );
    return select ? gatherInts(rows, yield* select(run, selectRows(batch, rows))) : rows;
  };
}
