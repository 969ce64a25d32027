import os
import unittest
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from ipaddress import ip_interface
from uuid import UUID

import psycopg
from psycopg.types.json import Jsonb
from psycopg.types.range import Range

SAMPLES = [
    ("bool", True),
    ("int2", -7),
    ("int8", 2**62 + 1),
    ("float8", 0.1),
    ("numeric", Decimal("-12345678901234567890.00120")),
    ("text", "it's ✓ 😀"),
    ("bytea", b"\x00\xff"),
    ("uuid", UUID(int=5)),
    ("date", date(9999, 12, 31)),
    ("time", time(1, 2, 3, 4)),
    ("timetz", time(1, 2, 3, tzinfo=timezone(timedelta(hours=-3)))),
    ("timestamp", datetime(9999, 12, 31, 23, 59, 59, 999999)),
    ("timestamptz", datetime(1969, 7, 20, 20, 17, tzinfo=timezone.utc)),
    ("interval", timedelta(days=-3, microseconds=5)),
    ("inet", ip_interface("2001:db8::1/64")),
    ("int4[]", [[1, None], [3, 4]]),
    ("daterange", Range(date(2020, 1, 1), None)),
]


class Psycopg(unittest.TestCase):
    def setUp(self):
        self.db = psycopg.connect(os.environ["DATABASE_URL"])
        self.addCleanup(self.db.close)
        self.db.execute("CREATE TABLE item (id int PRIMARY KEY, price numeric)")

    def ids(self):
        return [id for (id,) in self.db.execute("SELECT id FROM item ORDER BY id")]

    def test_values_survive_in_text_and_in_binary(self):
        self.db.execute("SET TIME ZONE 'Asia/Kolkata'")
        for binary, mark in [(False, "%t"), (True, "%b")]:
            for name, value in SAMPLES:
                with self.subTest(name, binary=binary):
                    row = self.db.execute(f"SELECT {mark}::{name}", [value], binary=binary).fetchone()
                    self.assertEqual(row, (value,))
            row = self.db.execute(f"SELECT {mark} -> 'a'", [Jsonb({"a": [1]})], binary=binary).fetchone()
            self.assertEqual(row, ([1],))

    def test_repeated_statements_are_prepared(self):
        for id in range(8):
            self.db.execute("INSERT INTO item VALUES (%s, %s)", [id, Decimal(id) / 4])
        self.assertEqual(self.db.execute("SELECT count(*) FROM pg_prepared_statements").fetchone(), (1,))
        self.assertEqual(self.db.execute("SELECT sum(price) FROM item").fetchone(), (Decimal("7.00"),))

    def test_pipeline_stops_at_an_error(self):
        with self.db.pipeline():
            self.db.cursor().executemany("INSERT INTO item VALUES (%s)", [[1], [2]])
        with self.assertRaises(psycopg.errors.UniqueViolation), self.db.transaction(), self.db.pipeline():
            for id in [3, 1, 4]:
                self.db.execute("INSERT INTO item VALUES (%s)", [id])
        self.assertEqual(self.ids(), [1, 2])

    def test_server_side_cursor_scrolls(self):
        with self.db.cursor("numbers", scrollable=True) as cursor:
            cursor.execute("SELECT generate_series(1, %s::int)", [10])
            self.assertEqual(cursor.fetchmany(2), [(1,), (2,)])
            cursor.scroll(8, mode="absolute")
            self.assertEqual(cursor.fetchall(), [(9,), (10,)])

    def test_binary_copy(self):
        rows = [(1, Decimal("1.50")), (2, None)]
        with self.db.cursor().copy("COPY item FROM STDIN (FORMAT binary)") as copy:
            copy.set_types(["int4", "numeric"])
            for row in rows:
                copy.write_row(row)
        with self.db.cursor().copy("COPY (SELECT * FROM item ORDER BY id) TO STDOUT (FORMAT binary)") as copy:
            copy.set_types(["int4", "numeric"])
            self.assertEqual(list(copy.rows()), rows)
