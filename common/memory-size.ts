const BYTES_IN: Readonly<Record<string, number>> = {
  B: 1,
  kB: 2 ** 10,
  MB: 2 ** 20,
  GB: 2 ** 30,
  TB: 2 ** 40,
};

/** The bytes in a memory setting, as SHOW gives it. */
export function bytesIn(size: string): number {
  return parseInt(size, 10) * BYTES_IN[size.replace(/^\d+/, '') || 'kB'];
}
