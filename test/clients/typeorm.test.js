import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { DataSource, EntitySchema, JsonContains } from 'typeorm';
import { createDatabase, keepsHistory } from './support.js';

const url = await createDatabase('typeorm');

function open({ roles = ['reader', 'writer'], bookColumns } = {}) {
  const author = new EntitySchema({
    name: 'author',
    columns: {
      id: { type: 'uuid', primary: true, generated: 'uuid' },
      name: { type: 'varchar', length: 40, unique: true, comment: 'As printed' },
      role: { type: 'enum', enum: roles, default: 'reader' },
      profile: { type: 'jsonb', default: {} },
      joined: { type: 'timestamptz', createDate: true },
    },
    relations: { books: { type: 'one-to-many', target: 'book', inverseSide: 'author', cascade: true } },
  });
  const book = new EntitySchema({
    name: 'book',
    columns: { id: { type: 'int', primary: true, generated: true }, title: { type: 'text' }, ...bookColumns },
    relations: { author: { type: 'many-to-one', target: 'author', onDelete: 'CASCADE' } },
    indices: [{ columns: ['title'] }],
    checks: [{ expression: `"title" <> ''` }],
  });
  return new DataSource({ type: 'postgres', url, entities: [author, book] }).initialize();
}

let source = await open();
after(() => source.destroy());

async function migrate() {
  await source.synchronize();
  const { upQueries } = await source.driver.createSchemaBuilder().log();
  assert.deepEqual(upQueries, []);
}

test('creates a schema, and then finds no difference', migrate);

test('creates, reads with relations, updates and deletes', async () => {
  const { manager } = source;
  await manager.save('author', {
    name: 'Ada',
    profile: { born: 1815 },
    books: [{ title: 'Notes' }, { title: 'Draft' }],
  });
  assert.equal((await manager.update('book', { title: 'Notes' }, { title: 'Sketch' })).affected, 1);
  assert.equal((await manager.delete('book', { title: 'Draft' })).affected, 1);
  const [[ada], count] = await manager.findAndCount('author', {
    where: { profile: JsonContains({ born: 1815 }) },
    relations: { books: true },
    take: 5,
  });
  assert.deepEqual([count, ada.role, ada.books.map(({ title }) => title)], [1, 'reader', ['Sketch']]);
});

test('upserts', async () => {
  await source.manager.upsert('author', { name: 'Ada', role: 'writer' }, ['name']);
  assert.deepEqual(
    (await source.manager.find('author')).map(({ role }) => role),
    ['writer'],
  );
});

test('commits a transaction, less a nested one that failed', async () => {
  await source.transaction(async (manager) => {
    await manager.insert('author', { name: 'Mary' });
    await assert.rejects(
      manager.transaction((inner) => inner.insert('author', [{ name: 'Emmy' }, { name: 'Ada' }])),
      { code: '23505' },
    );
  });
  assert.equal(await source.manager.count('author'), 2);
});

test('alters the schema, and then finds no difference', async () => {
  await source.destroy();
  const price = { type: 'numeric', precision: 8, scale: 2, default: () => '9.5' };
  source = await open({ roles: ['editor', 'reader', 'writer'], bookColumns: { price } });
  await migrate();
  assert.equal((await source.manager.findOneBy('book', { title: 'Sketch' })).price, '9.50');
});

test('reads the past', { skip: !keepsHistory }, async () => {
  const [{ moment }] = await source.query('SELECT now()::text AS moment');
  await source.manager.delete('author', { name: 'Ada' });
  const past = await source.transaction(async (manager) => {
    await manager.query("SELECT set_config('temporal.system_time', $1, true)", [moment]);
    return manager.find('book', { relations: { author: true } });
  });
  assert.deepEqual(
    past.map(({ title, author }) => [title, author.role]),
    [['Sketch', 'writer']],
  );
  assert.equal(await source.manager.count('book'), 0);
});

test('keeps working once its tables have hidden valid time', { skip: !keepsHistory }, async () => {
  const { manager } = source;
  await manager.query('ALTER TABLE author ADD VALIDTIME; ALTER TABLE book ADD VALIDTIME');
  assert.deepEqual((await source.driver.createSchemaBuilder().log()).upQueries, []);
  await manager.save('author', { name: 'Ada', books: [{ title: 'Notes' }] });
  await manager.upsert('author', { name: 'Ada', role: 'editor' }, ['name']);
  const [book, ...others] = await manager.find('book', { relations: { author: true } });
  assert.deepEqual([book.author.role, others], ['editor', []]);
  assert.equal((await manager.delete('author', { name: 'Ada' })).affected, 1);
  assert.equal(await manager.count('book'), 0);
});
