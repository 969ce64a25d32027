/** Finds a store's place in the log. Shipments chain by commit stamps, so a store needs to remember nothing. */
import type { Stamp } from '../../storage/store.ts';
import type { Link } from './link.ts';
import type { EntryRecord } from './records.ts';

/** `behind`: the log starts later. `apart`: the store has commits that the log lacks. `empty`: it has no entry yet. */
export type Place = number | 'behind' | 'apart' | 'empty';

/** The first message that a store whose last commit is `commit` must apply. It may have seen some without commits. */
export async function placeOf(link: Link, commit: Stamp): Promise<Place> {
  const { first, last } = await link.log.extent();
  const earliest = await entryFrom(link, first, last);
  if (!earliest) return 'empty';
  if (earliest.record.previous > commit) return 'behind';
  let [low, high] = [earliest.sequence, last + 1];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    const found = await entryFrom(link, middle, last);
    if (found && found.record.previous < commit) low = found.sequence + 1;
    else high = middle;
  }
  const next = await entryFrom(link, low, last);
  if (next) return next.record.previous === commit ? low : 'apart';
  const final = await link.record(low - 1);
  return final?.kind === 'entry' && final.ends === 'shipment' && final.last === commit ? low : 'apart';
}

async function entryFrom(
  link: Link,
  first: number,
  last: number,
): Promise<{ sequence: number; record: EntryRecord } | undefined> {
  for (let sequence = first; sequence <= last; sequence++) {
    const record = await link.record(sequence);
    if (!record)
      throw new Error(
        `stream ${link.log.name} lacks message ${sequence}; if it was just purged, start again`,
      );
    if (record.kind === 'entry') return { sequence, record };
  }
  return undefined;
}
