/** The grtree as an access method. Its entries need the commit's stamp, so every change to it is left to the commit. */
/* eslint-disable require-yield */
import type { RegionAccess } from '../../planner/plan/plan.ts';
import type { TreeId } from '../../storage/store.ts';
import type { AccessMethod } from '../indexes/access-method.ts';
import { checkRegions } from './check.ts';
import { createRegionIndex } from './definition.ts';
import { RegionReader } from './reader.ts';
import { buildAtCommit, updateAtCommit } from './upkeep.ts';

export const GRTREE: AccessMethod = {
  indexesVersions: true,

  create: createRegionIndex,
  *build({ session }, { definition }) {
    buildAtCommit(session.transaction, definition);
  },
  check: checkRegions,
  search: (scan) => new RegionReader(scan, scan.region as RegionAccess),

  insert: updateAtCommit,
  update: updateAtCommit,
  delete: updateAtCommit,
  load: ({ definition }) => ({
    size: 0,
    *add({ session }) {
      updateAtCommit(session.transaction, definition);
    },
    *flush() {},
  }),
  *deleteAll({ transaction }, index) {
    updateAtCommit(transaction, index);
  },

  *importVersions({ session }, { definition }) {
    buildAtCommit(session.transaction, definition);
  },
  /** Bounds and extents hold traces of the erased values too, so nothing of the old tree is kept. */
  *erase({ transaction }, index) {
    buildAtCommit(transaction, index);
    transaction.erase(index.regionTree as TreeId, []);
  },
  discardHistory: updateAtCommit,
  setKeepsHistory: buildAtCommit,
};
