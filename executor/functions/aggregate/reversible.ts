import type { AccumulatorOf } from '../define.ts';
import type { Weight } from './exact-sums.ts';

/** An accumulator for which removing a row is adding it with the opposite weight. */
export abstract class Reversible<Input, Output> implements AccumulatorOf<Input, Output> {
  protected count = 0;

  protected abstract change(values: Readonly<Input>, weight: Weight): void;
  /** The result when there is at least one row. */
  protected abstract finish(): Output | null;

  add(values: Readonly<Input>): void {
    this.count++;
    this.change(values, 1);
  }

  remove(values: Readonly<Input>): void {
    this.count--;
    this.change(values, -1);
  }

  result(): Output | null {
    return this.count === 0 ? null : this.finish();
  }
}
