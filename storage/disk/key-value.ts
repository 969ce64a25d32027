export type Write = { readonly key: string; readonly value: Uint8Array | undefined };

/** The seam under everything else. Keys are ASCII, and each is put at most once. */
export interface KeyValueStore {
  /** The caller owns the result. */
  get(key: string): Uint8Array | undefined;
  /** The keys in `[from, to)`, ascending. */
  keys(from: string, to: string): Promise<string[]>;
  /** Atomic, and durable once it resolves. A write without a value deletes. */
  write(writes: readonly Write[]): Promise<void>;
  /** Rewrites the files, so that none holds a deleted value. */
  scrub(): Promise<void>;
  close(): Promise<void>;
}
