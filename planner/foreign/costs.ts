/** What it costs to have a foreign server do part of a plan, in microseconds, and how runs correct the figures. */

export interface RemoteCosts {
  /** Asking for a query's rows at all. */
  readonly roundTrip: number;
  /** The server's time for work that would take one microsecond here. */
  readonly work: number;
  /** Bringing one value over. A row counts as one more. */
  readonly transfer: number;
}

/** Roughly those of PostgreSQL on the same machine. */
export const INITIAL_COSTS: RemoteCosts = { roundTrip: 500, work: 6, transfer: 0.4 };

/** What one query asks of a server. `work` is the time that the same operators would take here. */
export interface RemoteLoad {
  readonly work: number;
  readonly rows: number;
  readonly width: number;
}

function partsOf(costs: RemoteCosts, { work, rows, width }: RemoteLoad): RemoteCosts {
  return {
    roundTrip: costs.roundTrip,
    work: costs.work * work,
    transfer: costs.transfer * rows * (width + 1),
  };
}

export function remoteCost(costs: RemoteCosts, load: RemoteLoad): number {
  const { roundTrip, work, transfer } = partsOf(costs, load);
  return roundTrip + work + transfer;
}

const LEARNING_RATE = 0.3;
/** One run, which may have met a lock or a cold cache, counts as at most this much slower or faster. */
const MAX_SURPRISE = 4;

/**
 * Moves each factor toward what a run took, as far as that factor accounted for the prediction. Slivinskas,
 * Jensen and Snodgrass propose such feedback in "Adaptable Query Optimization and Evaluation in Temporal Middleware".
 */
export function adapted(costs: RemoteCosts, load: RemoteLoad, observed: number): RemoteCosts {
  const parts = partsOf(costs, load);
  const predicted = remoteCost(costs, load);
  const ratio = Math.min(Math.max(observed / predicted, 1 / MAX_SURPRISE), MAX_SURPRISE);
  const moved = (factor: keyof RemoteCosts): number =>
    costs[factor] * ratio ** ((LEARNING_RATE * parts[factor]) / predicted);
  return { roundTrip: moved('roundTrip'), work: moved('work'), transfer: moved('transfer') };
}
