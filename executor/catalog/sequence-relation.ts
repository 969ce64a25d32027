import { BOOL, INT8 } from '../../common/types/index.ts';
import type { ComputedRelation } from '../../planner/environment.ts';
import type { Sequence } from '../../storage/schema/objects.ts';
import type { SequenceState, Store } from '../../storage/store.ts';
import { computedRelation } from './computed-relation.ts';
import { requirePrivilege } from './privileges.ts';

export function sequenceStateOf(store: Store, sequence: Sequence): SequenceState {
  return store.sequenceState(sequence.state) ?? { last: sequence.start, called: false };
}

const COLUMNS = [
  { name: 'last_value', type: INT8 },
  { name: 'log_cnt', type: INT8 },
  { name: 'is_called', type: BOOL },
];

/** A sequence read as a table of one row. */
export function sequenceRelation(sequence: Sequence): ComputedRelation {
  return computedRelation(sequence.oid, sequence.name, COLUMNS, (session) => {
    requirePrivilege(session, sequence, 'SELECT');
    const { last, called } = sequenceStateOf(session.store, sequence);
    return [[last, 0, called]];
  });
}
