import type { ScalarSignature } from '../../../common/signature.ts';
import type { DatumOf } from '../../../common/types/define.ts';
import type { SqlType } from '../../../common/types/type.ts';
import { CatalogContext } from '../../catalog/context.ts';
import { type Arguments, fn, type Options, STABLE } from '../define.ts';
import { inSession } from '../in-session.ts';

/** A strict, stable function of the catalog. Undefined is NULL, which is the answer about a missing object. */
export function catalogFn<const P extends readonly SqlType[], R extends SqlType>(
  name: string,
  parameters: P,
  returns: R,
  body: NoInfer<(context: CatalogContext, ...values: Arguments<P>) => DatumOf<R> | null | undefined>,
  options?: Options,
): ScalarSignature {
  const call = inSession(
    (session, ...values: Arguments<P>) => body(CatalogContext.of(session), ...values) ?? null,
  );
  return fn(name, parameters, returns, call, { ...STABLE, ...options });
}
