/** How the tables at one place in a statement are read in each dimension of time. */
import type { ScalarSignature } from '../../common/signature.ts';
import type { SqlType } from '../../common/types/type.ts';
import type { Table } from '../../storage/schema/objects.ts';
import type { Expr } from '../plan/expr.ts';
import type { Scaling } from '../temporal/sequencer.ts';

/** A bound FOR clause. Its expressions may still be of unknown type: each table resolves them by its period. */
export type Selection =
  | { readonly form: 'all' }
  | { readonly form: 'as of'; readonly instant: Expr }
  | { readonly form: 'from to' | 'between' | 'contained in'; readonly from: Expr; readonly to: Expr };

/** What is gathered under one `SEQ` mode. */
export class Region {
  /** The type of every period met. */
  readonly periodTypes: SqlType[] = [];
  readonly tables: Table[] = [];
  /** Each scaled value is a call of a signature of its own, which sequencing replaces. */
  readonly scalings = new Map<ScalarSignature, Scaling>();

  constructor(readonly window?: { readonly from: Expr; readonly to: Expr }) {}
}

export type TimeMode =
  | { readonly kind: 'plain' }
  | { readonly kind: 'selected'; readonly selection: Selection }
  | { readonly kind: 'sequenced'; readonly region: Region };

export interface TimeContext {
  readonly valid: TimeMode;
  readonly system: TimeMode;
  /** Sequenced when one modifier sequences both of the others: see `temporal/moving-bounds.ts`. */
  readonly offset: TimeMode;
  /** False inside a view, whose columns were fixed when it was made. */
  readonly starOmitsPeriods: boolean;
}

export const PLAIN_TIME: TimeContext = {
  valid: { kind: 'plain' },
  system: { kind: 'plain' },
  offset: { kind: 'plain' },
  starOmitsPeriods: false,
};

export const ALL_TIME: TimeMode = { kind: 'selected', selection: { form: 'all' } };
