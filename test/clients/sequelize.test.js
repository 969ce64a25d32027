import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { DataTypes, Op, Sequelize, UniqueConstraintError } from 'sequelize';
import { createDatabase, keepsHistory } from './support.js';

const sequelize = new Sequelize(await createDatabase('sequelize'), { logging: false });
const queries = sequelize.getQueryInterface();
after(() => sequelize.close());

const Author = sequelize.define(
  'author',
  {
    name: { type: DataTypes.STRING(40), allowNull: false },
    role: { type: DataTypes.ENUM('reader', 'writer'), defaultValue: 'reader' },
    profile: DataTypes.JSONB,
  },
  { indexes: [{ unique: true, fields: ['name'] }] },
);
const Book = sequelize.define('book', {
  title: DataTypes.STRING(20),
  inPrint: DataTypes.RANGE(DataTypes.DATEONLY),
});
Author.hasMany(Book, { onDelete: 'CASCADE' });
Book.belongsTo(Author);

async function describeTables() {
  const tables = [];
  for (const table of ['authors', 'books']) {
    tables.push(
      await queries.describeTable(table),
      await queries.showIndex(table),
      await queries.getForeignKeyReferencesForTable(table),
    );
  }
  return tables;
}

/** Sequelize has no diff: an altering sync restates every column, and must leave all as it was. */
async function migrate() {
  await sequelize.sync({ alter: true });
  const before = await describeTables();
  await sequelize.sync({ alter: true });
  assert.deepEqual(await describeTables(), before);
}

test('creates a schema, and then finds no difference', async () => {
  await migrate();
  assert.deepEqual((await queries.describeTable('authors')).role.special, ['reader', 'writer']);
});

test('creates, reads with relations, updates and deletes', async () => {
  const books = [{ title: 'Notes', inPrint: ['1843-01-01', '1900-01-01'] }, { title: 'Draft' }];
  await Author.create({ name: 'Ada', profile: { born: 1815 }, books }, { include: Book });
  assert.deepEqual(
    await Book.update({ title: 'Sketch' }, { where: { inPrint: { [Op.overlap]: ['1850-01-01', null] } } }),
    [1],
  );
  assert.equal(await Book.destroy({ where: { title: 'Draft' } }), 1);
  const ada = await Author.findOne({ where: { profile: { born: 1815 } }, include: Book });
  assert.deepEqual([ada.role, ada.books.map(({ title }) => title)], ['reader', ['Sketch']]);
});

test('upserts, and finds or creates', async () => {
  const [ada] = await Author.upsert({ name: 'Ada', role: 'writer' }, { conflictFields: ['name'] });
  assert.deepEqual([ada.id, ada.role], [1, 'writer']);
  assert.equal((await Author.findOrCreate({ where: { name: 'Mary' } }))[1], true);
  assert.equal((await Author.findOrCreate({ where: { name: 'Mary' } }))[1], false);
});

test('rolls back a transaction that breaks a key, and names the field', async () => {
  const attempt = sequelize.transaction(async (transaction) => {
    await Author.create({ name: 'Emmy' }, { transaction });
    await Author.create({ name: 'Ada' }, { transaction });
  });
  await assert.rejects(
    attempt,
    (error) => error instanceof UniqueConstraintError && error.fields.name === 'Ada',
  );
  assert.equal(await Author.count(), 2);
});

test('alters the schema, and then finds no difference', async () => {
  Book.rawAttributes.title.type = DataTypes.TEXT();
  Book.rawAttributes.price = { type: DataTypes.DECIMAL(8, 2), defaultValue: 9.5 };
  Book.refreshAttributes();
  await migrate();
  assert.equal((await queries.describeTable('books')).title.type, 'TEXT');
  assert.equal((await Book.findOne()).price, '9.50');
});

test('reads the past', { skip: !keepsHistory }, async () => {
  const { moment } = await sequelize.query('SELECT now()::text AS moment', { plain: true });
  await Author.destroy({ where: { name: 'Ada' } });
  const past = await sequelize.transaction(async (transaction) => {
    await sequelize.query('SET LOCAL temporal.system_time = ?', { replacements: [moment], transaction });
    return Book.findAll({ include: Author, transaction });
  });
  assert.deepEqual(
    past.map(({ title, author }) => [title, author.name]),
    [['Sketch', 'Ada']],
  );
  assert.equal(await Book.count(), 0);
});
