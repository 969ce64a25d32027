import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { after, test } from 'node:test';
import { eq, relations, sql } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/node-postgres';
import {
  index,
  integer,
  jsonb,
  numeric,
  pgEnum,
  pgTable,
  serial,
  text,
  timestamp,
  varchar,
} from 'drizzle-orm/pg-core';
import { createDatabase, keepsHistory } from './support.js';

const { pushSchema } = createRequire(import.meta.url)('drizzle-kit/api');

function defineSchema(extraColumns) {
  const role = pgEnum('role', ['reader', 'writer']);
  const authors = pgTable('authors', {
    id: serial().primaryKey(),
    name: varchar({ length: 40 }).notNull().unique(),
    role: role().notNull().default('reader'),
    profile: jsonb().default({}),
    joined: timestamp({ withTimezone: true }).defaultNow(),
  });
  const books = pgTable(
    'books',
    {
      id: integer().primaryKey().generatedAlwaysAsIdentity(),
      authorId: integer('author_id')
        .notNull()
        .references(() => authors.id, { onDelete: 'cascade' }),
      title: text().notNull(),
      ...extraColumns,
    },
    (table) => [index('books_by_author').on(table.authorId)],
  );
  const authorRelations = relations(authors, ({ many }) => ({ books: many(books) }));
  const bookRelations = relations(books, ({ one }) => ({
    author: one(authors, { fields: [books.authorId], references: [authors.id] }),
  }));
  return { role, authors, books, authorRelations, bookRelations };
}

const schema = defineSchema();
const { authors, books } = schema;
const db = drizzle(await createDatabase('drizzle'), { schema });
after(() => db.$client.end());

async function migrate(target) {
  await (await pushSchema(target, db)).apply();
  assert.deepEqual((await pushSchema(target, db)).statementsToExecute, []);
}

test('creates a schema, and then finds no difference', () => migrate(schema));

test('creates, reads with relations, updates and deletes', async () => {
  const [ada] = await db
    .insert(authors)
    .values({ name: 'Ada', profile: { born: 1815 } })
    .returning();
  await db.insert(books).values(['Notes', 'Draft'].map((title) => ({ authorId: ada.id, title })));
  assert.equal((await db.update(books).set({ title: 'Sketch' }).where(eq(books.title, 'Notes'))).rowCount, 1);
  assert.equal((await db.delete(books).where(eq(books.title, 'Draft'))).rowCount, 1);
  const found = await db.query.authors.findMany({
    columns: { name: true, role: true, profile: true },
    with: {
      books: { columns: { title: true }, orderBy: books.id, with: { author: { columns: { name: true } } } },
    },
    where: sql`${authors.profile} ->> 'born' = '1815'`,
  });
  assert.deepEqual(found, [
    {
      name: 'Ada',
      role: 'reader',
      profile: { born: 1815 },
      books: [{ title: 'Sketch', author: { name: 'Ada' } }],
    },
  ]);
});

test('upserts', async () => {
  const rows = await db
    .insert(authors)
    .values({ name: 'Ada' })
    .onConflictDoUpdate({ target: authors.name, set: { role: 'writer' } })
    .returning({ id: authors.id, role: authors.role });
  assert.deepEqual(rows, [{ id: 1, role: 'writer' }]);
});

test('commits a transaction, less a nested one that failed', async () => {
  await db.transaction(async (tx) => {
    await tx.insert(authors).values({ name: 'Mary' });
    await assert.rejects(
      tx.transaction((inner) => inner.insert(authors).values([{ name: 'Emmy' }, { name: 'Ada' }])),
    );
  });
  assert.equal(await db.$count(authors), 2);
});

test('alters the schema, and then finds no difference', async () => {
  const altered = defineSchema({
    price: numeric('price', { precision: 8, scale: 2 }).notNull().default('9.50'),
  });
  await migrate(altered);
  assert.deepEqual(await db.select({ price: altered.books.price }).from(altered.books), [{ price: '9.50' }]);
});

test('reads the past', { skip: !keepsHistory }, async () => {
  const [{ moment }] = (await db.execute(sql`SELECT now()::text AS moment`)).rows;
  await db.delete(authors);
  const past = await db.transaction(async (tx) => {
    await tx.execute(sql`SELECT set_config('temporal.system_time', ${moment}, true)`);
    return tx.query.books.findMany({
      columns: { title: true },
      with: { author: { columns: { name: true } } },
    });
  });
  assert.deepEqual(past, [{ title: 'Sketch', author: { name: 'Ada' } }]);
  assert.equal(await db.$count(books), 0);
});
