import { SqlError, unsupported } from '../../../common/errors.ts';
import { BOOL, FLOAT4 } from '../../../common/types/index.ts';
import { nameParts } from '../../names/relations.ts';
import { call, filter } from '../../plan/build.ts';
import { intrinsic } from '../../plan/intrinsics.ts';
import type { RangeTableSample } from '../../syntax/nodes.ts';
import { inClause, type Scope, type Source } from '../scope.ts';
import { bindAs } from '../typing/coerce.ts';

const IS_SAMPLED = intrinsic(
  'TABLESAMPLE',
  () => (percent) => {
    if (typeof percent === 'number' && percent >= 0 && percent <= 100) return Math.random() * 100 < percent;
    throw new SqlError('2202H', 'sample percentage must be between 0 and 100');
  },
  { strict: false, volatility: 'volatile', returns: BOOL },
);

/** TABLESAMPLE. Both methods choose rows one by one. */
export function sample(
  source: Source,
  { method, args = [], repeatable, location }: RangeTableSample,
  scope: Scope,
): Source {
  const name = nameParts(method).at(-1);
  if (name !== 'system' && name !== 'bernoulli') {
    throw new SqlError('42704', `tablesample method ${name} does not exist`, { location });
  }
  if (repeatable) throw unsupported('TABLESAMPLE ... REPEATABLE', { location });
  if (args.length !== 1) {
    throw new SqlError('2202H', `tablesample method ${name} requires 1 argument, not ${args.length}`, {
      location,
    });
  }
  const percent = bindAs(args[0], FLOAT4, 'TABLESAMPLE', inClause(scope, 'TABLESAMPLE'));
  return { ...source, plan: filter(source.plan, [call(IS_SAMPLED, [percent])]) };
}
