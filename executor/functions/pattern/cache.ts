const MAX_ENTRIES = 64;

/** Remembers the latest results of compiling patterns, which seldom change from row to row. */
export function cached<T>(compile: (source: string) => T): (source: string) => T {
  const entries = new Map<string, T>();
  return (source) => {
    let compiled = entries.get(source);
    if (compiled === undefined) {
      if (entries.size === MAX_ENTRIES) entries.clear();
      entries.set(source, (compiled = compile(source)));
    }
    return compiled;
  };
}
