import type { Stamp } from './store.ts';

const EPOCH_MILLISECONDS = Date.UTC(2000, 0, 1);
const TOLERANCE_MICROS = 5000;

/** The wall clock has only milliseconds, so the monotonic clock supplies the digits below and follows it. */
export function microsecondClock(): () => Stamp {
  let origin = Math.round((performance.timeOrigin - EPOCH_MILLISECONDS) * 1000);
  return () => {
    const elapsed = Math.floor(performance.now() * 1000);
    const wall = (Date.now() - EPOCH_MILLISECONDS) * 1000;
    if (origin + elapsed < wall) origin = wall - Math.floor(performance.now() * 1000);
    else if (origin + elapsed > wall + TOLERANCE_MICROS) origin = wall - elapsed;
    return Math.max(wall, origin + elapsed);
  };
}
