// Drizzle writes as usual; SEQ TT in front of one of its queries gives that query's whole history.
// Start the server, then in this folder: npm install && node drizzle.js
import { count, eq, sql } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/node-postgres';
import { integer, pgTable, text } from 'drizzle-orm/pg-core';

const db = drizzle(process.env.DATABASE_URL ?? 'postgresql://postgres@127.0.0.1:5432/postgres');
const tickets = pgTable('example_tickets', { id: integer().primaryKey(), status: text() });
await db.execute(sql`CREATE TABLE ${tickets} (id int PRIMARY KEY, status text)`);

await db.insert(tickets).values([1, 2, 3].map((id) => ({ id, status: 'open' })));
await db.update(tickets).set({ status: 'closed' }).where(eq(tickets.id, 1));
await db.delete(tickets).where(eq(tickets.id, 2));

const openTickets = db.select({ open: count() }).from(tickets).where(eq(tickets.status, 'open'));
const history = await db.execute(sql`SEQ TT ${openTickets.getSQL()} ORDER BY system_from NULLS FIRST`);
for (const row of history.rows) console.log(`${row.count} open since ${row.system_from ?? 'the beginning'}`);

await db.execute(sql`DROP TABLE ${tickets}`);
await db.$client.end();
