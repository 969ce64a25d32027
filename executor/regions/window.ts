/** From the limits that the planner found to the window that a grtree is searched with. */
import type { Range, Value } from '../../common/values.ts';
import type { RegionLimit } from '../../planner/plan/plan.ts';
import type { Stamp, SystemWindow } from '../../storage/store.ts';
import { setPlace } from './entries.ts';
import { everywhere, type Region, type Window } from './region.ts';
import type { Header } from './stored-nodes.ts';

/** `values` has one for each limit. `system` is absent for the present, and `seen` is the stamp of the view. */
export function windowOf(
  limits: readonly RegionLimit[],
  values: readonly Value[],
  system: SystemWindow | undefined,
  seen: Stamp,
): Window {
  const wanted = everywhere();
  if (system) [wanted.systemFrom, wanted.systemTo] = [system.first, system.last];
  for (const [position, limit] of limits.entries())
    if (values[position] !== null) narrow(wanted, limit, values[position]);
  // A fixed end's diagonal holds only from its version's start.
  wanted.reach = Math.max(wanted.reach, Math.min(wanted.systemTo, seen));
  return wanted;
}

export function rootsFor({ currentRoot, archiveRoot }: Header, system: SystemWindow | undefined): number[] {
  return system ? [currentRoot, archiveRoot] : [currentRoot];
}

function narrow(window: Region, { kind }: RegionLimit, value: Value): void {
  const startsBy = (instant: Value): number =>
    (window.validTo = Math.min(window.validTo, Number(instant ?? Infinity)));
  const lastsUntil = (instant: Value): number =>
    (window.validFrom = Math.max(window.validFrom, Number(instant ?? -Infinity)));
  if (kind === 'meets place') setPlace(window, value);
  else if (kind === 'seen at') window.reach = Number(value);
  else if (kind === 'starts by') startsBy(value);
  else if (kind === 'lasts until') lastsUntil(value);
  else if (!(value as Range).empty) {
    startsBy((value as Range).upper);
    lastsUntil((value as Range).lower);
  }
}
