/** The optional parts of an ErrorResponse or NoticeResponse. */
export interface ErrorFields {
  detail?: string;
  hint?: string;
  /** Zero-based byte offset into the client's SQL text, as in a syntax node's `location`. */
  location?: number;
  /** Where it happened, such as a COPY line or a function's name. */
  context?: string;
  schema?: string;
  table?: string;
  column?: string;
  dataType?: string;
  constraint?: string;
  routine?: string;
}

/** A failure to report to the client. Anything else thrown is a bug, reported as XX000. */
export class SqlError extends Error {
  constructor(
    readonly code: string,
    message: string,
    readonly fields: ErrorFields = {},
  ) {
    super(message);
  }
}

export interface Notice extends ErrorFields {
  severity: 'DEBUG' | 'LOG' | 'INFO' | 'NOTICE' | 'WARNING';
  code: string;
  message: string;
}

export function unsupported(feature: string, fields?: ErrorFields): SqlError {
  return new SqlError('0A000', `${feature} is not supported`, fields);
}

/** Runs `work`, pointing any SqlError that has no location yet at this one. */
export function atLocation<T>(location: number | undefined, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (error instanceof SqlError && location !== undefined && location >= 0) {
      error.fields.location ??= location;
    }
    throw error;
  }
}
