import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import knex from 'knex';
import { createDatabase, keepsHistory } from './support.js';

const db = knex({ client: 'pg', connection: await createDatabase('knex') });
after(() => db.destroy());

const MIGRATIONS = {
  create: {
    async up({ schema }) {
      await schema
        .createTable('authors', (table) => {
          table.increments();
          table.string('name', 40).notNullable().unique();
          table.enu('role', ['reader', 'writer'], { useNative: true, enumName: 'role' }).defaultTo('reader');
          table.jsonb('profile');
          table.timestamps(true, true);
        })
        .createTable('books', (table) => {
          table.bigIncrements();
          table.integer('author_id').references('authors.id').onDelete('CASCADE').index();
          table.string('title', 20).comment('As printed');
        });
    },
    down: ({ schema }) => schema.dropTable('books').dropTable('authors').raw('DROP TYPE role'),
  },
  price: {
    up: ({ schema }) =>
      schema.alterTable('books', (table) => {
        table.decimal('price', 8, 2).defaultTo(9.5);
        table.text('title').notNullable().alter();
      }),
    down: ({ schema }) => schema.alterTable('books', (table) => table.dropColumn('price')),
  },
};

function sourceOf(names) {
  return {
    migrationSource: {
      getMigrations: async () => names,
      getMigrationName: String,
      getMigration: (name) => MIGRATIONS[name],
    },
  };
}

async function migrate(...names) {
  assert.deepEqual((await db.migrate.latest(sourceOf(names)))[1], names.slice(-1));
  assert.deepEqual((await db.migrate.latest(sourceOf(names)))[1], []);
}

test('creates a schema, and then has nothing to migrate', () => migrate('create'));

test('creates, reads with a join, updates and deletes', async () => {
  const [{ id }] = await db('authors').insert({ name: 'Ada', profile: { born: 1815 } }, ['id']);
  await db('books').insert(['Notes', 'Draft'].map((title) => ({ author_id: id, title })));
  assert.equal(await db('books').where({ title: 'Notes' }).update({ title: 'Sketch' }), 1);
  assert.equal(await db('books').where({ title: 'Draft' }).delete(), 1);
  const found = await db('authors')
    .join('books', 'author_id', 'authors.id')
    .whereJsonPath('profile', '$.born', '=', 1815)
    .select('role', 'title');
  assert.deepEqual(found, [{ role: 'reader', title: 'Sketch' }]);
});

test('upserts', async () => {
  const rows = await db('authors')
    .insert({ name: 'Ada', role: 'writer' }, ['id', 'role'])
    .onConflict('name')
    .merge();
  assert.deepEqual(rows, [{ id: 1, role: 'writer' }]);
});

test('commits a transaction, less a nested one that failed', async () => {
  await db.transaction(async (tx) => {
    await tx('authors').insert({ name: 'Mary' });
    await assert.rejects(
      tx.transaction((inner) => inner('authors').insert([{ name: 'Emmy' }, { name: 'Ada' }])),
      { code: '23505' },
    );
  });
  assert.deepEqual(await db('authors').orderBy('name').pluck('name'), ['Ada', 'Mary']);
});

test('alters the schema, and then has nothing to migrate', async () => {
  await migrate('create', 'price');
  const { title, price, ...others } = await db('books').columnInfo();
  assert.deepEqual(title, { type: 'text', maxLength: null, nullable: false, defaultValue: null });
  assert.deepEqual([price.type, price.defaultValue], ['numeric', '9.5']);
  assert.deepEqual(Object.keys(others).sort(), ['author_id', 'id']);
});

test('reads the past', { skip: !keepsHistory }, async () => {
  const [{ moment }] = await db.select(db.raw('now()::text AS moment'));
  await db('authors').delete();
  const past = await db.transaction(async (tx) => {
    await tx.raw("SELECT set_config('temporal.system_time', ?, true)", [moment]);
    return tx('books').pluck('title');
  });
  assert.deepEqual([past, await db('books').pluck('title')], [['Sketch'], []]);
});

test('rolls the migrations back', async () => {
  await db.migrate.rollback(sourceOf(['create', 'price']), true);
  assert.equal(await db.schema.hasTable('authors'), false);
});
