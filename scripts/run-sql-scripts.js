// Runs test/support/scripts/command.ts, which Node 20 cannot load by itself.
import { createRequire } from 'node:module';
import { runInThisContext } from 'node:vm';
import { buildSync } from 'esbuild';

const { outputFiles } = buildSync({
  entryPoints: ['test/support/scripts/command.ts'],
  bundle: true,
  packages: 'external',
  platform: 'node',
  format: 'cjs',
  write: false,
});

runInThisContext(`(require) => {${outputFiles[0].text}}`)(createRequire(import.meta.url));
