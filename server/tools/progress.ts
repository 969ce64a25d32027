const BAR_WIDTH = 30;

/** Runs `work` under a progress bar, if standard error is a terminal. */
export async function withProgress<T>(
  label: string,
  work: (show: (share: number) => void) => Promise<T>,
): Promise<T> {
  if (!process.stderr.isTTY) return work(() => {});
  let shown: number | undefined;
  try {
    return await work((share) => {
      const percent = Math.floor(share * 100);
      if (percent === shown) return;
      shown = percent;
      const bar = '#'.repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '.');
      process.stderr.write(`\r${label} [${bar}] ${percent}%`);
    });
  } finally {
    if (shown !== undefined) process.stderr.write('\n');
  }
}
