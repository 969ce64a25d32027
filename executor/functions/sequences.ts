import { SqlError } from '../../common/errors.ts';
import { BOOL, INT8, REGCLASS } from '../../common/types/index.ts';
import { type Int, toInt } from '../../common/values.ts';
import type { Oid, Sequence } from '../../storage/schema/objects.ts';
import { requirePrivilege } from '../catalog/privileges.ts';
import { sequenceStateOf } from '../catalog/sequence-relation.ts';
import type { Session } from '../session.ts';
import { type Definition, fn, VOLATILE } from './define.ts';
import { inSession } from './in-session.ts';

/** What currval and lastval report in one session. */
export class SequenceMemory {
  readonly values = new Map<Oid, Int>();
  lastUsed: Oid | undefined;
}

function add(a: Int, b: Int): Int {
  if (typeof a === 'number' && typeof b === 'number' && Number.isSafeInteger(a + b)) return a + b;
  return toInt(BigInt(a) + BigInt(b));
}

function successor(sequence: Sequence, last: Int): Int {
  const { name, increment, min, max, cycles } = sequence;
  const next = add(last, increment);
  if (next >= min && next <= max) return next;
  if (cycles) return increment > 0 ? min : max;
  const [side, limit] = increment > 0 ? ['maximum', max] : ['minimum', min];
  throw new SqlError('2200H', `nextval: reached ${side} value of sequence "${name}" (${limit})`);
}

/** Advances a sequence without checking privileges, as an identity column does. */
export function nextValue(session: Session, sequence: Sequence): Int {
  const { last, called } = sequenceStateOf(session.store, sequence);
  const next = called ? successor(sequence, last) : last;
  session.store.setSequenceState(sequence.state, { last: next, called: true });
  const memory = session.sessionState(SequenceMemory);
  memory.values.set(sequence.oid, next);
  memory.lastUsed = sequence.oid;
  return next;
}

function openSequence(session: Session, oid: Oid, ...privileges: string[]): Sequence {
  const object = session.transaction.catalog.find(oid);
  if (!object) throw new SqlError('42P01', `relation with OID ${oid} does not exist`);
  if (object.kind !== 'sequence') throw new SqlError('42809', `"${object.name}" is not a sequence`);
  requirePrivilege(session, object, ...privileges);
  return object;
}

function isTemporary(session: Session, sequence: Sequence): boolean {
  return session.transaction.catalog.get('schema', sequence.parent).temporary === true;
}

function nextval(session: Session, oid: Oid): Int {
  const sequence = openSequence(session, oid, 'USAGE', 'UPDATE');
  session.requireWritable('nextval()', isTemporary(session, sequence));
  return nextValue(session, sequence);
}

function currval(session: Session, oid: Oid): Int {
  const { name } = openSequence(session, oid, 'USAGE', 'SELECT');
  const value = session.sessionState(SequenceMemory).values.get(oid);
  if (value !== undefined) return value;
  throw new SqlError('55000', `currval of sequence "${name}" is not yet defined in this session`);
}

function lastval(session: Session): Int {
  const { lastUsed } = session.sessionState(SequenceMemory);
  if (lastUsed !== undefined && session.transaction.catalog.find(lastUsed)) return currval(session, lastUsed);
  throw new SqlError('55000', 'lastval is not yet defined in this session');
}

function setval(session: Session, oid: Oid, value: Int, called: boolean = true): Int {
  const sequence = openSequence(session, oid, 'UPDATE');
  const { name, min, max, state } = sequence;
  session.requireWritable('setval()', isTemporary(session, sequence));
  if (value < min || value > max) {
    throw new SqlError(
      '22003',
      `setval: value ${value} is out of bounds for sequence "${name}" (${min}..${max})`,
    );
  }
  session.store.setSequenceState(state, { last: value, called });
  if (called) session.sessionState(SequenceMemory).values.set(oid, value);
  return value;
}

function lastValue(session: Session, oid: Oid): Int | null {
  const { last, called } = sequenceStateOf(session.store, openSequence(session, oid, 'USAGE', 'SELECT'));
  return called ? last : null;
}

export const definitions: Definition[] = [
  fn('nextval', [REGCLASS], INT8, inSession(nextval), VOLATILE),
  fn('currval', [REGCLASS], INT8, inSession(currval), VOLATILE),
  fn('lastval', [], INT8, inSession(lastval), VOLATILE),
  fn('setval', [REGCLASS, INT8], INT8, inSession(setval), VOLATILE),
  fn('setval', [REGCLASS, INT8, BOOL], INT8, inSession(setval), VOLATILE),
  fn('pg_sequence_last_value', [REGCLASS], INT8, inSession(lastValue), VOLATILE),
];
