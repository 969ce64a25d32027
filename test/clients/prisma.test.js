import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { PrismaPg } from '@prisma/adapter-pg';
import { createDatabase, keepsHistory, run } from './support.js';

const connectionString = await createDatabase('prisma');
const FOLDER = join(import.meta.dirname, 'node_modules/.cache/prisma-test');

const schemaWith = (bookFields = '') => `
generator client {
  provider = "prisma-client-js"
  output   = "client"
}
datasource db {
  provider = "postgresql"
}
enum Role {
  reader
  writer
}
model Author {
  id      Int      @id @default(autoincrement())
  name    String   @unique @db.VarChar(40)
  role    Role     @default(reader)
  profile Json     @default("{}")
  tags    String[]
  joined  DateTime @default(now())
  books   Book[]
}
model Book {
  id       String @id @default(uuid()) @db.Uuid
  title    String
  author   Author @relation(fields: [authorId], references: [id], onDelete: Cascade)
  authorId Int
  ${bookFields}
  @@index([authorId, title(sort: Desc)])
}`;

async function generateClient(schema) {
  mkdirSync(FOLDER, { recursive: true });
  writeFileSync(join(FOLDER, 'schema.prisma'), schema);
  // Generating needs no native engine; naming one keeps the command from fetching it.
  const env = { PRISMA_SCHEMA_ENGINE_BINARY: '/bin/false', CHECKPOINT_DISABLE: '1' };
  await run(
    'node_modules/.bin/prisma',
    ['generate', '--no-hints', '--schema', join(FOLDER, 'schema.prisma')],
    { env },
  );
  const { PrismaClient } = await import(join(FOLDER, 'client/index.js'));
  return new PrismaClient({ adapter: new PrismaPg({ connectionString }) });
}

const prisma = await generateClient(schemaWith());
after(() => prisma.$disconnect());

async function migrate(input) {
  const push = async () =>
    JSON.parse(await run(process.execPath, ['prisma/push.js', connectionString], { input }));
  assert.notEqual((await push()).executedSteps, 0);
  assert.deepEqual(await push(), { executedSteps: 0, unexecutable: [], warnings: [] });
}

test('creates a schema, and then finds no difference', () => migrate(schemaWith()));

test('creates, reads with relations, updates and deletes', async () => {
  const books = { create: [{ title: 'Notes' }, { title: 'Draft' }] };
  await prisma.author.create({ data: { name: 'Ada', profile: { born: 1815 }, tags: ['maths'], books } });
  assert.deepEqual(await prisma.book.updateMany({ where: { title: 'Notes' }, data: { title: 'Sketch' } }), {
    count: 1,
  });
  assert.deepEqual(
    await prisma.book.deleteMany({ where: { title: { startsWith: 'dr', mode: 'insensitive' } } }),
    { count: 1 },
  );
  const found = await prisma.author.findMany({
    where: { profile: { path: ['born'], equals: 1815 }, tags: { has: 'maths' } },
    select: { role: true, books: { select: { title: true } }, _count: true },
  });
  assert.deepEqual(found, [{ role: 'reader', books: [{ title: 'Sketch' }], _count: { books: 1 } }]);
});

test('upserts', async () => {
  const ada = await prisma.author.upsert({
    where: { name: 'Ada' },
    create: { name: 'Ada' },
    update: { role: 'writer' },
  });
  assert.deepEqual([ada.id, ada.role], [1, 'writer']);
});

test('rolls back a transaction that breaks a key', async () => {
  const inserts = ['Mary', 'Ada'].map((name) => prisma.author.create({ data: { name } }));
  await assert.rejects(prisma.$transaction(inserts), { code: 'P2002' });
  assert.equal(await prisma.author.count(), 1);
});

test('alters the schema, and then finds no difference', async () => {
  await migrate(schemaWith('price Decimal @default(9.5) @db.Decimal(8, 2)'));
  assert.deepEqual(await prisma.$queryRaw`SELECT price::text FROM "Book"`, [{ price: '9.50' }]);
});

test('reads the past', { skip: !keepsHistory }, async () => {
  const [{ moment }] = await prisma.$queryRaw`SELECT now()::text AS moment`;
  await prisma.author.deleteMany();
  const [, past] = await prisma.$transaction([
    prisma.$queryRaw`SELECT set_config('temporal.system_time', ${moment}, true)`,
    prisma.book.findMany({ select: { title: true, author: { select: { name: true } } } }),
  ]);
  assert.deepEqual(past, [{ title: 'Sketch', author: { name: 'Ada' } }]);
  assert.equal(await prisma.book.count(), 0);
});

test('keeps working once its tables have hidden valid time', { skip: !keepsHistory }, async () => {
  await prisma.$executeRaw`ALTER TABLE "Author" ADD VALIDTIME`;
  await prisma.$executeRaw`ALTER TABLE "Book" ADD VALIDTIME`;
  await migrate(schemaWith('price Decimal @default(9.5) @db.Decimal(10, 2)\n isbn String?'));
  await prisma.author.create({ data: { name: 'Ada', books: { create: { title: 'Notes' } } } });
  await prisma.author.upsert({ where: { name: 'Ada' }, create: { name: 'Ada' }, update: { role: 'writer' } });
  const books = await prisma.book.findMany({ select: { author: { select: { role: true } } } });
  assert.deepEqual(books, [{ author: { role: 'writer' } }]);
  await assert.rejects(prisma.author.create({ data: { name: 'Ada' } }), { code: 'P2002' });
});
