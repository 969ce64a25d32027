/** Hidden periods that end at NOW plus an offset. Writes cut only their fixed bounds, and each piece keeps the offset. */
import type { Task } from '../../../common/task.ts';
import {
  DAYS_PER_MONTH,
  intervalLength,
  justifyHours,
  makeInterval,
} from '../../../common/types/datetime/interval.ts';
import type { Interval, Row } from '../../../common/values.ts';
import { objectResource } from '../../../storage/schema/objects.ts';
import type { Oid } from '../../../storage/schema/objects.ts';
import type { Session } from '../../session.ts';
import type { RowLayout } from './layout.ts';

/** An offset is a fixed length: a month is 30 days, and a day 24 hours. */
export function storedOffset({ months, days, micros }: Interval): Interval {
  return justifyHours(makeInterval(0, months * DAYS_PER_MONTH + days, micros));
}

/** In microseconds; Infinity for a fixed period. */
export function offsetOf({ offsetSlot }: RowLayout, row: Row): number {
  const offset = offsetSlot === undefined ? null : (row[offsetSlot] ?? null);
  return offset === null ? Infinity : Number(intervalLength(offset as Interval));
}

/** Tells the planner that the table has such rows. Until then its queries pay nothing for them. */
export function* noteMovingEnds({ transaction }: Session, oid: Oid): Task<void> {
  const { validTime } = transaction.catalog.get('table', oid);
  if (validTime?.kind !== 'hidden' || validTime.moves) return;
  yield* transaction.lock(objectResource(oid), 'share update exclusive', 'wait');
  transaction.putObject({
    ...transaction.catalog.get('table', oid),
    validTime: { ...validTime, moves: true },
  });
}
