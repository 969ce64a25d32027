import { expect, test } from 'vitest';
import { Measure } from '../../executor/regions/measure.ts';
import { MOST_ENTRIES } from '../../executor/regions/placement.ts';
import { boundOf, encloses, type Entry, everywhere, meets, tighten } from '../../executor/regions/region.ts';
import { packLevel, packRoot, RegionTree, search } from '../../executor/regions/tree.ts';
import { dice, SEED } from '../writes/random.ts';
import { MemoryNodes } from './memory-nodes.ts';

const region = (
  id: number,
  [systemFrom, systemTo]: number[],
  [validFrom, validTo]: number[],
  reach = Infinity,
): Entry => tighten({ ...everywhere(id), systemFrom, systemTo, validFrom, validTo, reach });

const at = (t: number, v: number) => ({
  ...everywhere(),
  systemFrom: t,
  systemTo: t,
  validFrom: v,
  validTo: v,
  reach: t,
});

test('the example of Bliujūtė, Jensen, Šaltenis and Slivinskas', () => {
  const staff = {
    Tom: region(1, [3, 7], [6, 8]),
    Jane: region(2, [5, Infinity], [5, Infinity], 0),
    Julie: region(3, [3, 7], [3, Infinity], 0),
    Ann: region(4, [5, Infinity], [3, Infinity], 1),
    Scott: region(5, [4, Infinity], [5, Infinity], -2),
  };
  const found = (t: number, v: number) =>
    Object.entries(staff).flatMap(([name, shape]) => (meets(shape, at(t, v)) ? name : []));
  expect(found(5, 7)).toEqual(['Tom']);
  expect(found(9, 7)).toEqual(['Jane', 'Ann', 'Scott']);
  expect(found(9, 10)).toEqual(['Ann']);
  expect(boundOf([staff.Tom, staff.Jane])).toMatchObject({
    systemFrom: 3,
    systemTo: Infinity,
    validFrom: 5,
    reach: 5,
  });
});

test('a packed tree stays sound through insertions and deletions, down to nothing', () => {
  const { below } = dice(SEED);
  const [nodes, measure] = [new MemoryNodes(), new Measure()];
  let next = 0;
  const random = () => {
    const [start, from] = [next++, below(5000)];
    const valid = [below(20) ? from : -Infinity, below(3) ? from + below(300) : Infinity];
    const entry = region(
      start,
      [start, below(2) ? start + below(500) : Infinity],
      valid,
      below(3) ? Infinity : below(99) - 50,
    );
    measure.include(entry);
    return entry;
  };
  const held = Array.from({ length: 2500 }, random);
  const tree = new RegionTree(
    nodes,
    measure,
    packRoot(nodes, [...packLevel(nodes, [...held], 0, measure)], measure),
  );
  const countNodes = (id: number, bound: Entry): number => {
    const { level, entries } = nodes.read(id);
    expect(entries.length <= MOST_ENTRIES && entries.every((entry) => encloses(bound, entry))).toBe(true);
    return entries.reduce((sum, entry) => sum + (level > 0 ? countNodes(entry.id, entry) : 0), 1);
  };
  for (let step = 0; held.length > 0; step++) {
    if (step < 2500 && below(4) > 0) tree.insert(held[held.push(random()) - 1]);
    else expect(tree.delete(held.splice(below(held.length), 1)[0])).toBe(true);
    if (step % 200 > 0 && held.length > 0) continue;
    expect(countNodes(tree.root, everywhere())).toBe(nodes.all.size);
    const window = at(below(next), below(5000));
    const ids = (entries: Iterable<Entry>) => [...entries].map(({ id }) => id).sort();
    expect(ids(search(nodes, tree.root, window))).toEqual(ids(held.filter((entry) => meets(entry, window))));
  }
  expect(nodes.all.size).toBe(1);
});
