import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import { INTERVAL } from '../../common/types/index.ts';
import type { SqlType } from '../../common/types/type.ts';
import type { Row } from '../../common/values.ts';
import { PreparedQuery } from '../../executor/prepared-query.ts';
import type { PlanningEnvironment } from '../../planner/environment.ts';
import { suitsAnyValue } from '../../planner/optimizer/generic.ts';
import type { Statement } from '../../planner/syntax/nodes.ts';
import { parse } from '../../planner/syntax/parse.ts';
import { parameterize, type Parameterized, scanShape, type Shape } from '../../planner/syntax/shape.ts';
import { RecentMap } from './recent-map.ts';
import type { ServerSession } from './session.ts';

const CACHED_SHAPES = 128;

export interface SharedPlan {
  readonly statement: Statement;
  readonly query: PreparedQuery;
  readonly parameters: Row;
}

interface Entry {
  /** The literals that the plan has built in, and those that become its parameters. */
  kept: readonly { readonly index: number; readonly text: string }[];
  lifted: readonly number[];
  /** Undefined until the shape is seen a second time. */
  environment: PlanningEnvironment | undefined;
  /** Undefined if the shape cannot share a plan. */
  plan: { readonly statement: Statement; readonly query: PreparedQuery } | undefined;
}

/**
 * Lets texts that differ only in their literals share a plan. Whenever anything is amiss it gives nothing, and the
 * text is planned as written, so errors are always those of the client's own text.
 */
export class ShapeCache {
  readonly #session: ServerSession;
  readonly #entries = new RecentMap<Entry>(CACHED_SHAPES);

  constructor(session: ServerSession) {
    this.#session = session;
  }

  /** A plan that it gives has been revalidated. */
  *find(text: string): Task<SharedPlan | undefined> {
    const session = this.#session;
    const shape = scanShape(text);
    if (!shape || shape.literals.length === 0 || session.begin().failed) return undefined;
    const entry = this.#entryFor(text, shape);
    if (!entry?.plan) return undefined;
    const { statement, query } = entry.plan;
    try {
      yield* query.revalidate();
    } catch (error) {
      if (error instanceof SqlError && error.code.startsWith('42')) return undefined;
      throw error;
    }
    if (session.planning() !== entry.environment) return undefined;
    const types = query.parameterTypes;
    const parameters = unlessRefused(() =>
      entry.lifted.map((index, at) => types[at].parse(shape.literals[index], session)),
    );
    return parameters && { statement, query, parameters };
  }

  #entryFor(text: string, { key, literals }: Shape): Entry | undefined {
    const entry = this.#entries.get(key);
    if (!entry) {
      this.#entries.set(key, { kept: [], lifted: [], environment: undefined, plan: undefined });
      return undefined;
    }
    if (entry.environment !== this.#session.planning()) this.#plan(entry, text, literals);
    if (entry.kept.every(({ index, text: kept }) => literals[index] === kept)) return entry;
    // Each combination of the literals that stay has an entry of its own.
    const narrower = key + JSON.stringify(entry.kept.map(({ index }) => literals[index]));
    return this.#entryFor(text, { key: narrower, literals });
  }

  #plan(entry: Entry, text: string, literals: readonly string[]): void {
    const statements = unlessRefused(() => parse(text));
    const general = statements?.length === 1 ? parameterize(statements[0]) : undefined;
    const query = general && general.lifted.length > 0 ? this.#prepare(general) : undefined;
    entry.environment = this.#session.planning();
    entry.plan = general && query && { statement: general.statement, query };
    entry.lifted = general?.lifted ?? [];
    entry.kept = query
      ? literals.map((text, index) => ({ index, text })).filter(({ index }) => !entry.lifted.includes(index))
      : [];
  }

  #prepare({ statement, parameterTypes }: Parameterized): PreparedQuery | undefined {
    const session = this.#session;
    const { clockReads } = session;
    const query = unlessRefused(() => session.prepare(statement, { parameterTypes }));
    if (!(query instanceof PreparedQuery) || session.clockReads !== clockReads) return undefined;
    if (query.parameterTypes.some(readsWithTypmod)) return undefined;
    return suitsAnyValue(query.planned.plan, session.planning()) ? query : undefined;
  }
}

/** The literal '1' is a day in a column of `interval day`, where a parameter would be a second. */
function readsWithTypmod({ oid, element }: SqlType): boolean {
  return oid === INTERVAL.oid || (element !== undefined && readsWithTypmod(element));
}

function unlessRefused<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof SqlError) return undefined;
    throw error;
  }
}
