/** transaction_time(precision): the transaction's stamp, cut to a precision that the commit is then bound to. */
import type { CallSite, ScalarFunction, ScalarSignature } from '../../common/signature.ts';
import { TEXT, TIMESTAMPTZ } from '../../common/types/index.ts';
import type { Stamp } from '../../storage/store.ts';
import { definitions as truncations } from '../functions/datetime/truncate.ts';
import { fn, VOLATILE } from '../functions/define.ts';
import type { Session } from '../session.ts';

export const transactionTime = fn(
  'transaction_time',
  [TEXT],
  TIMESTAMPTZ,
  {
    at(site) {
      const truncate = dateTrunc(site);
      return (precision) =>
        (site.session as Session).transaction.promiseStamp((instant) =>
          periodAround(instant, (time) => Number(truncate(precision, time))),
        );
    },
  },
  // Planning must not make the promise, as it would by evaluating a stable function.
  VOLATILE,
);

function dateTrunc(site: CallSite): ScalarFunction {
  const signature = truncations.find((definition) => {
    return (
      'name' in definition &&
      definition.name === 'date_trunc' &&
      definition.parameters.length === 2 &&
      definition.returns.oid === TIMESTAMPTZ.oid
    );
  });
  return (signature as ScalarSignature).instantiate(site);
}

/** The instants that truncate alike. Searching for their end spares knowing the length of each unit in each zone. */
function periodAround(instant: Stamp, truncate: (instant: Stamp) => Stamp): [Stamp, Stamp] {
  const from = truncate(instant);
  let step = 1;
  while (instant + step < Number.MAX_SAFE_INTEGER && truncate(instant + step) === from) step *= 16;
  let [inside, outside] = [instant, Math.min(instant + step, Number.MAX_SAFE_INTEGER)];
  while (outside - inside > 1) {
    const middle = inside + Math.floor((outside - inside) / 2);
    if (truncate(middle) === from) inside = middle;
    else outside = middle;
  }
  return [from, outside];
}
