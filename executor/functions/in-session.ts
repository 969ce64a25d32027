import type { CallSite } from '../../common/signature.ts';
import type { Session } from '../session.ts';

/** Makes a function's body from one that takes the calling session first. */
export function inSession<Arguments extends unknown[], Result>(
  body: (session: Session, ...values: Arguments) => Result,
): { at(site: CallSite): (...values: Arguments) => Result } {
  return {
    at:
      (site) =>
      (...values) =>
        body(site.session as Session, ...values),
  };
}
