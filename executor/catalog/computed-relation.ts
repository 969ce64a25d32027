import { recordType } from '../../common/types/index.ts';
import type { Field } from '../../common/types/type.ts';
import type { Row } from '../../common/values.ts';
import type { ComputedRelation } from '../../planner/environment.ts';
import type { Oid } from '../../storage/schema/objects.ts';
import type { Session } from '../session.ts';

export function computedRelation(
  oid: Oid,
  name: string,
  columns: readonly Field[],
  rows: (session: Session) => Iterable<Row>,
): ComputedRelation {
  return {
    kind: 'computed',
    oid,
    name,
    columns,
    rows: {
      kind: 'set',
      name,
      parameters: [],
      returns: recordType(columns),
      outputs: columns,
      strict: true,
      volatility: 'stable',
      instantiate: (site) => () => rows(site.session as Session),
    },
  };
}
