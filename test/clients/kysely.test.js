import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { Kysely, Migrator, PostgresDialect, sql } from 'kysely';
import { jsonArrayFrom } from 'kysely/helpers/postgres';
import pg from 'pg';
import { createDatabase, keepsHistory } from './support.js';

const pool = new pg.Pool({ connectionString: await createDatabase('kysely') });
const db = new Kysely({ dialect: new PostgresDialect({ pool }) });
after(() => db.destroy());

const create = {
  async up({ schema }) {
    await schema.createType('role').asEnum(['reader', 'writer']).execute();
    await schema
      .createTable('authors')
      .addColumn('id', 'serial', (column) => column.primaryKey())
      .addColumn('name', 'varchar(40)', (column) => column.notNull().unique())
      .addColumn('role', sql`role`, (column) => column.defaultTo('reader'))
      .addColumn('profile', 'jsonb')
      .execute();
    await schema
      .createTable('books')
      .addColumn('id', 'integer', (column) => column.generatedAlwaysAsIdentity().primaryKey())
      .addColumn('author_id', 'integer', (column) => column.references('authors.id').onDelete('cascade'))
      .addColumn('title', 'varchar(20)')
      .execute();
  },
};

const price = {
  up: ({ schema }) =>
    schema
      .alterTable('books')
      .addColumn('price', 'numeric(8, 2)', (column) => column.notNull().defaultTo(9.5))
      .alterColumn('title', (column) => column.setDataType('text'))
      .execute(),
};

async function migrate(migrations) {
  const migrator = new Migrator({ db, provider: { getMigrations: async () => migrations } });
  const { error, results } = await migrator.migrateToLatest();
  assert.ifError(error);
  assert.equal(results.length, 1);
  assert.deepEqual(await migrator.migrateToLatest(), { results: [] });
}

test('creates a schema, and then has nothing to migrate', () => migrate({ create }));

test('creates, reads with relations, updates and deletes', async () => {
  const { id } = await db
    .insertInto('authors')
    .values({ name: 'Ada', profile: { born: 1815 } })
    .returning('id')
    .executeTakeFirst();
  await db
    .insertInto('books')
    .values(['Notes', 'Draft'].map((title) => ({ author_id: id, title })))
    .execute();
  const updated = await db
    .updateTable('books')
    .set({ title: 'Sketch' })
    .where('title', '=', 'Notes')
    .executeTakeFirst();
  const deleted = await db.deleteFrom('books').where('title', '=', 'Draft').executeTakeFirst();
  assert.deepEqual([updated.numUpdatedRows, deleted.numDeletedRows], [1n, 1n]);
  const found = await db
    .selectFrom('authors')
    .select(({ selectFrom }) => [
      'role',
      jsonArrayFrom(selectFrom('books').select('title').whereRef('author_id', '=', 'authors.id')).as('books'),
    ])
    .where('profile', '@>', { born: 1815 })
    .execute();
  assert.deepEqual(found, [{ role: 'reader', books: [{ title: 'Sketch' }] }]);
});

test('upserts', async () => {
  const rows = await db
    .insertInto('authors')
    .values({ name: 'Ada', role: 'writer' })
    .onConflict((conflict) =>
      conflict.column('name').doUpdateSet(({ ref }) => ({ role: ref('excluded.role') })),
    )
    .returning(['id', 'role'])
    .execute();
  assert.deepEqual(rows, [{ id: 1, role: 'writer' }]);
});

test('rolls back a serializable transaction that breaks a key', async () => {
  const attempt = db
    .transaction()
    .setIsolationLevel('serializable')
    .execute(async (tx) => {
      await tx.insertInto('authors').values({ name: 'Mary' }).execute();
      await tx.insertInto('authors').values({ name: 'Ada' }).execute();
    });
  await assert.rejects(attempt, { code: '23505' });
  assert.deepEqual(await db.selectFrom('authors').select('name').execute(), [{ name: 'Ada' }]);
});

test('alters the schema, and then has nothing to migrate', async () => {
  await migrate({ create, price });
  const { columns } = (await db.introspection.getTables()).find(({ name }) => name === 'books');
  assert.deepEqual(
    columns.map(({ name, dataType, isNullable, isAutoIncrementing }) => [
      name,
      dataType,
      isNullable,
      isAutoIncrementing,
    ]),
    [
      ['id', 'int4', false, true],
      ['author_id', 'int4', true, false],
      ['title', 'text', true, false],
      ['price', 'numeric', false, false],
    ],
  );
});

test('reads the past', { skip: !keepsHistory }, async () => {
  const [{ moment }] = (await sql`SELECT now()::text AS moment`.execute(db)).rows;
  await db.deleteFrom('authors').execute();
  const titles = (handle) => handle.selectFrom('books').select('title').execute();
  const past = await db.transaction().execute(async (tx) => {
    await sql`SELECT set_config('temporal.system_time', ${moment}, true)`.execute(tx);
    return titles(tx);
  });
  assert.deepEqual([past, await titles(db)], [[{ title: 'Sketch' }], []]);
});
