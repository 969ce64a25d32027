import type { Task } from '../../../common/task.ts';
import { baseTypeOf } from '../../../common/types/index.ts';
import type { Value } from '../../../common/values.ts';
import type { Vector } from '../../../common/vector.ts';
import { planCast, planStoredExpression } from '../../../planner/stored.ts';
import type { Catalog } from '../../../storage/schema/catalog.ts';
import type { Oid, Sequence, StoredSql } from '../../../storage/schema/objects.ts';
import { nextValue } from '../../functions/sequences.ts';
import type { Run } from '../../operator.ts';
import { RowExpression } from './expressions.ts';
import type { Compilation } from './expressions.ts';
import type { TypedColumn } from './layout.ts';

/** The value of a column that a statement leaves out. */
export class ColumnDefault {
  readonly #identity: Sequence | undefined;
  readonly #expression: RowExpression | undefined;

  constructor(compilation: Compilation, column: TypedColumn) {
    const { env, compiler } = compilation;
    const stored = column.default ?? domainDefault(env.catalog, column.type.oid);
    if (column.identity) {
      this.#identity = env.catalog.get('sequence', column.identity.sequence);
    } else if (stored) {
      const { expr } = planStoredExpression(env, stored, { purpose: 'default', type: column.type });
      this.#expression = new RowExpression(compiler, expr, []);
    } else {
      this.#expression = compileDomainCheck(compilation, column);
    }
  }

  get isNull(): boolean {
    return !this.#identity && !this.#expression;
  }

  *value(run: Run): Task<Value> {
    if (this.#identity) return nextValue(run.session, this.#identity);
    return this.#expression ? yield* this.#expression.ofRow(run, []) : null;
  }

  *values(run: Run, length: number): Task<Vector> {
    const identity = this.#identity;
    if (identity) return Array.from({ length }, () => nextValue(run.session, identity));
    const nulls = new Float64Array(length).fill(NaN);
    return this.#expression ? yield* this.#expression.ofBatch(run, { length, columns: [nulls] }) : nulls;
  }
}

function domainDefault(catalog: Catalog, type: Oid): StoredSql | undefined {
  const object = catalog.find(type);
  if (object?.kind !== 'type' || object.definition.form !== 'domain') return undefined;
  return object.definition.default ?? domainDefault(catalog, object.definition.base.oid);
}

/** Passes its one input through the checks of the column's domain, if it has one. */
export function compileDomainCheck(
  { env, compiler }: Compilation,
  column: TypedColumn,
): RowExpression | undefined {
  const { sqlType, baseType } = column;
  const element = sqlType.kind === 'array' ? sqlType.element : undefined;
  const plain = element?.kind === 'domain' ? baseTypeOf(element).arrayOid : baseType.oid;
  if (plain === sqlType.oid) return undefined;
  const cast = planCast(env, { oid: plain, typmod: -1 }, column.type, 'assignment');
  return cast && new RowExpression(compiler, cast.expr, [cast.input]);
}
