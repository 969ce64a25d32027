/** The syntax tree of a PL/pgSQL body. An expression is held as the SELECT that evaluates it. */
import type { TypeName } from '../../../planner/syntax/nodes.ts';
import type { EmbeddedSql } from '../embedded-sql.ts';
import type { Names, Variable } from '../names.ts';

export type Expression = EmbeddedSql;

export type Selector =
  | { readonly field: string }
  | { readonly subscripts: readonly Expression[] }
  | { readonly slices: readonly { readonly lower?: Expression; readonly upper?: Expression }[] };

/** A variable, or a part of one, that can be assigned to. */
export interface Target {
  readonly variable: Variable;
  readonly path: readonly Selector[];
}

export interface Into {
  readonly targets: readonly Target[];
  readonly strict: boolean;
}

/** `variable%TYPE`, or a type that the catalog knows. */
export type DeclaredType = { readonly like: Target; readonly isArray: boolean } | { readonly name: TypeName };

export interface Declaration {
  readonly variable: Variable;
  readonly type: DeclaredType;
  readonly initial?: Expression;
}

/** A query as written, or EXECUTE's text and arguments. */
export type Source =
  { readonly sql: EmbeddedSql } | { readonly text: Expression; readonly using: readonly Expression[] };

/** A cursor variable that was declared with its query. */
export interface BoundCursor {
  readonly parameters: readonly Declaration[];
  readonly query: EmbeddedSql;
  readonly scrolling: string;
}

export interface Opening {
  readonly cursor: Variable;
  readonly source: Source;
  /** `SCROLL`, `NO SCROLL` or nothing. */
  readonly scrolling: string;
  /** A bound cursor's parameters, with their arguments as initial values. */
  readonly parameters: readonly Declaration[];
}

export interface Branch {
  readonly condition: Expression;
  readonly body: readonly Command[];
}

export interface Handler {
  /** SQLSTATEs, or OTHERS. */
  readonly codes: readonly string[];
  readonly body: readonly Command[];
}

export interface Block {
  readonly label?: string;
  readonly declarations: readonly Declaration[];
  readonly body: readonly Command[];
  readonly exception?: {
    readonly state: Variable;
    readonly message: Variable;
    readonly handlers: readonly Handler[];
  };
}

export type Iteration =
  | { readonly over: 'forever' }
  | { readonly over: 'condition'; readonly condition: Expression }
  | {
      readonly over: 'integers';
      readonly variable: Variable;
      readonly reverse: boolean;
      readonly from: Expression;
      readonly to: Expression;
      readonly step?: Expression;
    }
  | { readonly over: 'rows'; readonly targets: readonly Target[]; readonly source: Source }
  | { readonly over: 'cursor'; readonly variable: Variable; readonly opening: Opening }
  | {
      readonly over: 'array';
      readonly targets: readonly Target[];
      readonly slice: number;
      readonly array: Expression;
    };

export interface Loop {
  readonly label?: string;
  readonly iteration: Iteration;
  readonly body: readonly Command[];
}

export interface Raise {
  readonly level: string;
  /** The condition's name or SQLSTATE as written. */
  readonly condition?: string;
  /** The format's text around its placeholders. */
  readonly format?: readonly string[];
  readonly values: readonly Expression[];
  readonly options: readonly { readonly name: string; readonly value: Expression }[];
}

export interface Fetch {
  readonly cursor: Variable;
  readonly direction: string;
  readonly count?: Expression;
  /** Absent for MOVE. */
  readonly targets?: readonly Target[];
}

export type Action =
  | ({ readonly kind: 'block' } & Block)
  | { readonly kind: 'assign'; readonly target: Target; readonly value: Expression }
  | {
      readonly kind: 'choose';
      /** A simple CASE keeps its operand in a variable that the conditions read. */
      readonly operand?: { readonly variable: Variable; readonly value: Expression };
      readonly branches: readonly Branch[];
      /** Absent when no match is an error. */
      readonly otherwise?: readonly Command[];
    }
  | ({ readonly kind: 'loop' } & Loop)
  | { readonly kind: 'exit' | 'continue'; readonly label?: string; readonly condition?: Expression }
  | { readonly kind: 'return' | 'return next'; readonly value?: Expression }
  | { readonly kind: 'return query'; readonly source: Source }
  | ({ readonly kind: 'raise' } & Raise)
  | { readonly kind: 'assert'; readonly condition: Expression; readonly message?: Expression }
  | { readonly kind: 'perform' | 'call'; readonly sql: EmbeddedSql }
  | { readonly kind: 'run'; readonly source: Source; readonly into?: Into }
  | {
      readonly kind: 'diagnostics';
      readonly stacked: boolean;
      readonly items: readonly { readonly target: Target; readonly item: string }[];
    }
  | ({ readonly kind: 'open' } & Opening)
  | ({ readonly kind: 'fetch' } & Fetch)
  | { readonly kind: 'close'; readonly cursor: Variable }
  | { readonly kind: 'null' | 'end transaction' };

/** `title` and `line` are for an error's context. */
export type Command = Action & { readonly title: string; readonly line: number };

/** What surrounds a body. */
export interface Heading {
  /** As errors show it. */
  readonly name: string;
  readonly names: Names | undefined;
  readonly slotCount: number;
  /** What RETURN gives: an expression, the output parameters, or nothing. */
  readonly result: 'value' | 'outputs' | 'void';
  readonly returnsSet: boolean;
}

export interface Program {
  readonly heading: Heading;
  readonly body: Command;
  readonly found: Variable;
  readonly slotCount: number;
}
