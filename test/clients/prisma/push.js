/**
 * Does what `prisma db push` does, for the schema on standard input and the URL in the first argument. That
 * command downloads a native engine; this drives the same engine's WebAssembly build, which is on npm.
 */
import { readFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { PrismaPg } from '@prisma/adapter-pg';
import { bindMigrationAwareSqlAdapterFactory } from '@prisma/driver-adapter-utils';
import * as bindings from '@prisma/schema-engine-wasm/schema_engine_bg';
import pg from 'pg';

/** The adapter cannot read the catalogs' "char" columns from any server, so this calls them text. */
class CatalogPool extends pg.Pool {
  async query(...parameters) {
    const result = await super.query(...parameters);
    const { CHAR, TEXT } = pg.types.builtins;
    for (const field of result.fields ?? []) if (field.dataTypeID === CHAR) field.dataTypeID = TEXT;
    return result;
  }
}

const wasm = readFileSync(
  new URL('schema_engine_bg.wasm', import.meta.resolve('@prisma/schema-engine-wasm')),
);
const { instance } = await WebAssembly.instantiate(wasm, { './schema_engine_bg.js': bindings });
bindings.__wbg_set_wasm(instance.exports);
instance.exports.__wbindgen_start();

const file = { path: 'schema.prisma', content: await text(process.stdin) };
const adapter = bindMigrationAwareSqlAdapterFactory(
  new PrismaPg(new CatalogPool({ connectionString: process.argv[2] })),
);
const engine = await bindings.SchemaEngine.new(
  { datamodels: [[file.path, file.content]] },
  () => {},
  adapter,
);
const outcome = await engine.schemaPush({
  force: false,
  schema: { files: [file] },
  filters: { externalTables: [], externalEnums: [] },
});
// The engine leaves a minute's timer behind.
process.stdout.write(JSON.stringify(outcome), () => process.exit());
