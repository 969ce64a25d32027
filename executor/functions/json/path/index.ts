/** The jsonb_path functions, and the `@?` and `@@` operators. */
import { SqlError } from '../../../../common/errors.ts';
import type { CallSite } from '../../../../common/signature.ts';
import { BOOL, JSONB, JSONPATH } from '../../../../common/types/index.ts';
import { parseJson } from '../../../../common/types/json/parse.ts';
import { parseJsonPath } from '../../../../common/types/json/path/parse.ts';
import { formatJsonb, type Json } from '../../../../common/types/json/tree.ts';
import { fn, operator, setFn, type Definition } from '../../define.ts';
import { cached } from '../../pattern/cache.ts';
import { evaluatePath, hasItems, isDataError } from './evaluate.ts';

const pathOf = cached(parseJsonPath);

interface Search {
  readonly items: Generator<Json>;
  readonly isStrict: boolean;
  readonly isSilent: boolean;
}

/** The operators pass no variables, and are silent. */
function searching<T>(finish: (search: Search) => T): {
  at(site: CallSite): (target: string, path: string, variables?: string, isSilent?: boolean) => T;
} {
  return {
    at:
      ({ session }) =>
      (target, text, variablesText = '{}', isSilent = true) => {
        const path = pathOf(text);
        const variables = parseJson(variablesText);
        if (!(variables instanceof Map)) throw new SqlError('22023', '"vars" argument is not an object');
        return finish({
          items: evaluatePath(path, parseJson(target), variables, session.pacer),
          isStrict: path.isStrict,
          isSilent,
        });
      },
  };
}

/** A silent search keeps what it found before an error. */
function allItems({ items, isSilent }: Search): Json[] {
  const found: Json[] = [];
  try {
    for (const item of items) found.push(item);
  } catch (error) {
    if (!isSilent || !isDataError(error)) throw error;
  }
  return found;
}

function exists({ items, isStrict, isSilent }: Search): boolean | null {
  try {
    return hasItems(items, isStrict);
  } catch (error) {
    if (isSilent && isDataError(error)) return null;
    throw error;
  }
}

function match(search: Search): boolean | null {
  const [only, ...others] = allItems(search);
  if (others.length === 0 && (only === null || typeof only === 'boolean')) return only;
  if (search.isSilent) return null;
  throw new SqlError('22038', 'single boolean result is expected');
}

const PARAMETERS = [JSONB, JSONPATH, JSONB, BOOL] as const;
const OPTIONS = { parameterNames: ['target', 'path', 'vars', 'silent'], defaults: ["'{}'", 'false'] };

export const definitions: Definition[] = [
  operator('@?', [JSONB, JSONPATH], BOOL, searching(exists)),
  operator('@@', [JSONB, JSONPATH], BOOL, searching(match)),
  fn('jsonb_path_exists', PARAMETERS, BOOL, searching(exists), OPTIONS),
  fn('jsonb_path_match', PARAMETERS, BOOL, searching(match), OPTIONS),
  setFn(
    'jsonb_path_query',
    PARAMETERS,
    JSONB,
    searching((search) => allItems(search).map(formatJsonb)),
    OPTIONS,
  ),
  fn(
    'jsonb_path_query_array',
    PARAMETERS,
    JSONB,
    searching((search) => formatJsonb(allItems(search))),
    OPTIONS,
  ),
  fn(
    'jsonb_path_query_first',
    PARAMETERS,
    JSONB,
    searching((search) => allItems(search).slice(0, 1).map(formatJsonb).at(0) ?? null),
    OPTIONS,
  ),
];
