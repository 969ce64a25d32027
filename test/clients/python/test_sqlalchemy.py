"""The tests run in order, each on what the one before left."""
import os
import unittest
from decimal import Decimal

import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.operations import Operations
from sqlalchemy.dialects.postgresql import JSONB, insert
from sqlalchemy.orm import Session, declarative_base, joinedload, relationship

engine = sa.create_engine(os.environ["DATABASE_URL"], future=True)
Base = declarative_base()


class Author(Base):
    __tablename__ = "author"
    id = sa.Column(sa.Integer, primary_key=True)
    name = sa.Column(sa.String(40), nullable=False, unique=True, comment="As printed")
    role = sa.Column(sa.Enum("reader", "writer", name="role"), server_default="reader")
    profile = sa.Column(JSONB)
    joined = sa.Column(sa.DateTime(timezone=True), server_default=sa.func.now())
    books = relationship("Book", backref="author", cascade="all, delete-orphan")


class Book(Base):
    __tablename__ = "book"
    __table_args__ = (sa.CheckConstraint("title <> ''", name="has_title"),)
    id = sa.Column(sa.BigInteger, sa.Identity(), primary_key=True)
    author_id = sa.Column(sa.ForeignKey("author.id", ondelete="CASCADE"), index=True)
    title = sa.Column(sa.String(20))


class SqlAlchemy(unittest.TestCase):
    def setUp(self):
        self.session = Session(engine, future=True)
        self.addCleanup(self.session.close)

    def differences(self):
        with engine.connect() as connection:
            options = {"compare_type": True, "compare_server_default": True}
            return compare_metadata(MigrationContext.configure(connection, opts=options), Base.metadata)

    def test_1_creates_a_schema_and_then_finds_no_difference(self):
        Base.metadata.create_all(engine)
        self.assertEqual(self.differences(), [])
        checks = sa.inspect(engine).get_check_constraints("book")
        self.assertEqual(checks, [{"name": "has_title", "sqltext": "(title)::text <> ''::text"}])

    def test_2_creates_reads_updates_and_deletes(self):
        notes, draft = Book(title="Notes"), Book(title="Draft")
        self.session.add(Author(name="Ada", profile={"born": 1815}, books=[notes, draft]))
        self.session.commit()
        notes.title = "Sketch"
        self.session.delete(draft)
        self.session.commit()
        query = sa.select(Author).options(joinedload(Author.books)).limit(5)
        ada = self.session.scalars(query.where(Author.profile["born"].as_integer() == 1815)).unique().one()
        self.assertEqual((ada.role, [book.title for book in ada.books]), ("reader", ["Sketch"]))

    def test_3_upserts(self):
        row = insert(Author).values(name="Ada", role="writer")
        upsert = row.on_conflict_do_update(index_elements=["name"], set_={"role": row.excluded.role})
        self.assertEqual(self.session.execute(upsert.returning(Author.id, Author.role)).all(), [(1, "writer")])
        self.session.commit()

    def test_4_commits_a_transaction_less_a_nested_one_that_failed(self):
        with self.session.begin():
            self.session.add(Author(name="Mary"))
            with self.assertRaises(sa.exc.IntegrityError), self.session.begin_nested():
                self.session.add_all([Author(name="Emmy"), Author(name="Ada")])
        self.assertEqual(self.session.query(Author).count(), 2)

    def test_5_alters_the_schema_and_then_finds_no_difference(self):
        Book.price = sa.Column(sa.Numeric(8, 2), server_default="9.5")
        Book.__table__.c.title.type = sa.String(200)
        self.assertEqual(len(self.differences()), 2)
        with engine.begin() as connection:
            operations = Operations(MigrationContext.configure(connection))
            operations.add_column("book", sa.Column("price", sa.Numeric(8, 2), server_default="9.5"))
            operations.alter_column("book", "title", type_=sa.String(200))
        self.assertEqual(self.differences(), [])
        self.assertEqual(self.session.scalar(sa.select(Book.price)), Decimal("9.50"))

    @unittest.skipUnless(os.environ.get("KEEPS_HISTORY"), "needs history")
    def test_6_reads_the_past(self):
        moment = self.session.scalar(sa.select(sa.func.now()))
        self.session.execute(sa.delete(Author))
        self.session.commit()
        self.session.execute(sa.select(sa.func.set_config("temporal.system_time", moment.isoformat(), True)))
        past = [(book.title, book.author.name) for book in self.session.query(Book)]
        self.session.rollback()
        self.assertEqual((past, self.session.query(Book).count()), ([("Sketch", "Ada")], 0))
