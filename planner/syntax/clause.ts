import type { Node } from './nodes.ts';
import type { Span } from './tokens.ts';

/** An object of the syntax tree, with the field that holds it. Lists are passed over. */
export interface Place {
  readonly node: object;
  readonly field: string;
  readonly parent: Place | undefined;
}

/** Parses the SQL inside a clause, which may have clauses of its own. */
export interface InnerParser {
  expression(span: Span): Node;
  statement(span: Span): Node;
}

/**
 * A stretch of temporal syntax. The grammar sees `standIn` instead, padded to the same length so that every
 * location stays true. The clause then finds its node by location, which no text of a user's can imitate.
 */
export interface Clause extends Span {
  readonly standIn: string;
  /** The byte offset of the node that `attach` expects, or `after` for the first node that follows the clause. */
  readonly anchor: number | 'after';
  /** Called with each node at the anchor; returns whether it was the expected one. */
  attach(place: Place, parser: InnerParser): boolean;
  /** The hint for when none is. */
  readonly usage: string;
}

/** The nearest object at or above `place` that is held by this field. */
export function enclosing(place: Place | undefined, field: string): Place | undefined {
  let at = place;
  while (at && at.field !== field) at = at.parent;
  return at;
}

export function visitPlaces(place: Place, visit: (place: Place) => void): void {
  visit(place);
  for (const [field, value] of Object.entries(place.node)) {
    for (const node of Array.isArray(value) ? value : [value]) {
      if (typeof node === 'object' && node !== null) visitPlaces({ node, field, parent: place }, visit);
    }
  }
}

export function locationOf(node: object): number | undefined {
  return 'location' in node && typeof node.location === 'number' && node.location >= 0
    ? node.location
    : undefined;
}

export function isLocationField(field: string): boolean {
  return field.endsWith('location') || field.endsWith('list_start') || field.endsWith('list_end');
}
