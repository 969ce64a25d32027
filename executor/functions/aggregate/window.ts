import type { WindowSignature } from '../../../common/signature.ts';
import { ANYCOMPATIBLE, ANYELEMENT, FLOAT8, INT4, INT8 } from '../../../common/types/index.ts';
import type { SqlType } from '../../../common/types/type.ts';
import type { Definition } from '../define.ts';

function windowFn(name: string, parameters: readonly SqlType[], returns: SqlType): WindowSignature {
  return { kind: 'window', name, parameters, returns, strict: false, volatility: 'immutable' };
}

export const definitions: Definition[] = [
  ...['row_number', 'rank', 'dense_rank'].map((name) => windowFn(name, [], INT8)),
  ...['percent_rank', 'cume_dist'].map((name) => windowFn(name, [], FLOAT8)),
  windowFn('ntile', [INT4], INT4),
  ...['lag', 'lead'].flatMap((name) => [
    windowFn(name, [ANYELEMENT], ANYELEMENT),
    windowFn(name, [ANYELEMENT, INT4], ANYELEMENT),
    windowFn(name, [ANYCOMPATIBLE, INT4, ANYCOMPATIBLE], ANYCOMPATIBLE),
  ]),
  ...['first_value', 'last_value'].map((name) => windowFn(name, [ANYELEMENT], ANYELEMENT)),
  windowFn('nth_value', [ANYELEMENT, INT4], ANYELEMENT),
];
