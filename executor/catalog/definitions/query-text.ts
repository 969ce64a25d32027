/** A query's text with its tokens and syntax tree, for editing it in place. */
import { SqlError } from '../../../common/errors.ts';
import { type Place, visitPlaces } from '../../../planner/syntax/clause.ts';
import type { CommonTableExpr, RangeVar, SelectStmt } from '../../../planner/syntax/nodes.ts';
import { parse } from '../../../planner/syntax/parse.ts';
import { decodeBytes, type Span, Tokens } from '../../../planner/syntax/tokens.ts';

export interface Edit {
  /** Byte offsets. */
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

/** Edits that overlap an earlier one are left out. */
export function applyEdits(text: string, edits: readonly Edit[]): string {
  const bytes = Buffer.from(text).toString('latin1');
  let [result, done] = ['', 0];
  for (const edit of edits.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
    if (edit.start < done) continue;
    result += decodeBytes(bytes.slice(done, edit.start)) + edit.text;
    done = edit.end;
  }
  return result + decodeBytes(bytes.slice(done));
}

export function* ancestorsOf(place: Place): Iterable<Place> {
  for (let at = place.parent; at; at = at.parent) yield at;
}

/** Whether a name at this place means a WITH query. */
export function namesCommonTable(place: Place, name: string): boolean {
  const enclosing = [...ancestorsOf(place)].map(({ node }) => node);
  return enclosing.some((node) => {
    const { ctes = [], recursive } = (node as SelectStmt).withClause ?? {};
    const all = ctes.flatMap((cte): CommonTableExpr[] =>
      'CommonTableExpr' in cte ? [cte.CommonTableExpr] : [],
    );
    const own = recursive ? -1 : all.findIndex((definition) => enclosing.includes(definition));
    return all.slice(0, own < 0 ? undefined : own).some(({ ctename }) => ctename === name);
  });
}

const PROBE = 'alias probe';

export class QueryText {
  readonly tokens: Tokens;
  readonly places: Place[] = [];

  constructor(readonly text: string) {
    this.tokens = new Tokens(text);
    visitPlaces({ node: parse(text)[0].node, field: 'root', parent: undefined }, (place) =>
      this.places.push(place),
    );
  }

  /** The tokens of the first `parts` dotted names at a location. */
  nameSpan(location: number | undefined, parts: number): Span {
    const first = this.tokens.indexAt(location ?? 0);
    return { first, end: first + 2 * parts - 1 };
  }

  /** An empty span inserts after the token before it. */
  replacing({ first, end }: Span, text: string): Edit {
    const stop = this.tokens.at(end - 1).end;
    return first === end
      ? { start: stop, end: stop, text: ` ${text}` }
      : { start: this.tokens.at(first).start, end: stop, text };
  }

  /** Where a relation's alias and column list are, or would be. FOR clauses come first, so the parser decides. */
  aliasSpan({ alias, location }: RangeVar, after: number): Span | undefined {
    const { tokens } = this;
    for (let first = after; first <= tokens.length; first = tokens.skip(first)) {
      if (alias && tokens.name(first) !== alias.aliasname) continue;
      const end = alias?.colnames ? tokens.skip(first + 1) : first + (alias ? 1 : 0);
      if (this.#givesAlias(this.replacing({ first, end }, `"${PROBE}"`), location)) return { first, end };
    }
    return undefined;
  }

  #givesAlias(edit: Edit, location: number | undefined): boolean {
    try {
      return new QueryText(applyEdits(this.text, [edit])).places.some(({ node, field }) => {
        const relation = node as RangeVar;
        return field === 'RangeVar' && relation.location === location && relation.alias?.aliasname === PROBE;
      });
    } catch (error) {
      if (error instanceof SqlError) return false;
      throw error;
    }
  }
}
