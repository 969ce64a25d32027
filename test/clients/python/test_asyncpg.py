import os
import unittest
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal
from ipaddress import ip_network
from uuid import UUID

import asyncpg

SAMPLES = [
    ("int8", 2**62 + 1),
    ("float4", 0.5),
    ("numeric", Decimal("-0.000120")),
    ("varchar", "it's ✓ 😀"),
    ("bytea", b"\x00\xff"),
    ("uuid", UUID(int=5)),
    ("date", date(1, 1, 2)),
    ("timestamptz", datetime(2500, 1, 1, 0, 0, 0, 1, tzinfo=timezone.utc)),
    ("interval", timedelta(days=3, microseconds=5)),
    ("cidr", ip_network("10.0.0.0/8")),
    ("jsonb", '{"a": [1, 2.50]}'),
    ("text[]", ["a", None]),
    ("int8[]", [[1], [2]]),
    ("int4range", asyncpg.Range(1, 5)),
]


class Asyncpg(unittest.IsolatedAsyncioTestCase):
    async def asyncSetUp(self):
        self.db = await asyncpg.connect(os.environ["DATABASE_URL"])
        self.addAsyncCleanup(self.db.close)
        await self.db.transaction().start()
        await self.db.execute("CREATE TABLE item (id int PRIMARY KEY, name text)")

    async def test_values_survive_in_binary(self):
        for name, value in SAMPLES:
            with self.subTest(name):
                self.assertEqual(await self.db.fetchval(f"SELECT $1::{name}", value), value)

    async def test_user_types_are_looked_up(self):
        await self.db.execute("CREATE TYPE mood AS ENUM ('sad', 'glad'); CREATE DOMAIN cents AS bigint")
        await self.db.execute("INSERT INTO item VALUES (1, 'bolt')")
        row = await self.db.fetchrow("SELECT $1::mood[], $2::cents, item FROM item", ["glad"], 5)
        self.assertEqual((row[0], row[1], dict(row[2])), (["glad"], 5, {"id": 1, "name": "bolt"}))

    async def test_pipelined_batch_is_atomic(self):
        insert = await self.db.prepare("INSERT INTO item VALUES ($1, $2)")
        self.assertEqual([type.name for type in insert.get_parameters()], ["int4", "text"])
        await insert.executemany([(id, "x") for id in range(500)])
        with self.assertRaises(asyncpg.UniqueViolationError):
            async with self.db.transaction():
                await insert.executemany([(500, "x"), (0, "x")])
        self.assertEqual(await self.db.fetchval("SELECT count(*) FROM item"), 500)

    async def test_cursors_interleave(self):
        first, second = [await self.db.cursor("SELECT generate_series($1::int, 100)", n) for n in (1, 50)]
        await first.forward(2)
        rows = await first.fetch(1) + await second.fetch(2) + await first.fetch(1)
        self.assertEqual([row[0] for row in rows], [3, 50, 51, 4])

    async def test_binary_copy(self):
        self.assertEqual(await self.db.copy_records_to_table("item", records=[(1, "a"), (2, None)]), "COPY 2")
        self.assertEqual(await self.db.fetchval("SELECT array_agg(name ORDER BY id) FROM item"), ["a", None])

    async def test_pool_resets_its_connections(self):
        async with asyncpg.create_pool(os.environ["DATABASE_URL"], min_size=1, max_size=1) as pool:
            await pool.execute("SET statement_timeout = '1h'")
            self.assertEqual(await pool.fetchval("SHOW statement_timeout"), "0")
