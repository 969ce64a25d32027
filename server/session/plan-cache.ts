import type { SqlType } from '../../common/types/type.ts';
import { PreparedQuery } from '../../executor/prepared-query.ts';
import type { PreparedStatement } from '../../executor/session.ts';
import type { PlanningEnvironment } from '../../planner/environment.ts';
import type { Statement } from '../../planner/syntax/nodes.ts';
import { parse } from '../../planner/syntax/parse.ts';
import { RecentMap } from './recent-map.ts';
import type { ServerSession } from './session.ts';

const CACHED_TEXTS = 128;
const LONGEST_CACHED_TEXT = 8192;

interface CachedPlan {
  readonly environment: PlanningEnvironment;
  readonly parameterTypes: ParameterTypes;
  readonly query: PreparedQuery;
}

type ParameterTypes = readonly (SqlType | undefined)[] | undefined;

/** Spares a session from parsing and planning again the texts that it sends often. */
export class PlanCache {
  readonly #session: ServerSession;
  readonly #parsed = new RecentMap<readonly Statement[]>(CACHED_TEXTS);
  readonly #plans = new WeakMap<Statement, CachedPlan>();

  constructor(session: ServerSession) {
    this.#session = session;
  }

  parse(text: string): readonly Statement[] {
    if (text.length > LONGEST_CACHED_TEXT) return parse(text);
    return this.#parsed.get(text) ?? this.#parsed.set(text, parse(text));
  }

  prepare(statement: Statement, parameterTypes: ParameterTypes): PreparedStatement {
    const session = this.#session;
    const environment = session.planning();
    const cached = this.#plans.get(statement);
    if (cached?.environment === environment && sameTypes(cached.parameterTypes, parameterTypes))
      return cached.query;
    const { clockReads } = session;
    const query = session.prepare(statement, { parameterTypes });
    // A literal such as 'now' or 'today' is read while planning, so its plan serves only once.
    const isReusable = session.clockReads === clockReads && statement.source.length <= LONGEST_CACHED_TEXT;
    if (isReusable && query instanceof PreparedQuery)
      this.#plans.set(statement, { environment, parameterTypes, query });
    return query;
  }
}

function sameTypes(a: ParameterTypes, b: ParameterTypes): boolean {
  if (!a || !b) return a === b;
  return a.length === b.length && a.every((type, index) => type?.oid === b[index]?.oid);
}
