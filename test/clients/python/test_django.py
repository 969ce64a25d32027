"""The tests run in order, each on what the one before left."""
import io
import os
import unittest
from datetime import datetime, timezone
from decimal import Decimal
from urllib.parse import urlparse

import django
from django.conf import settings
from django.core.management import call_command
from django.db import IntegrityError, connection, models, transaction
from django.db.models.functions import TruncMonth

database = urlparse(os.environ["DATABASE_URL"]).path[1:]
settings.configure(
    DATABASES={"default": {"ENGINE": "django.db.backends.postgresql", "NAME": database}},
    INSTALLED_APPS=["django.contrib.contenttypes", "django.contrib.auth", "django.contrib.sessions", "python"],
    DEFAULT_AUTO_FIELD="django.db.models.BigAutoField",
    SECRET_KEY="tests",
    TIME_ZONE="Europe/Paris",
    USE_TZ=True,
)
django.setup()


class Author(models.Model):
    Role = models.TextChoices("Role", "reader writer")
    name = models.CharField(max_length=40, unique=True)
    role = models.CharField(max_length=10, choices=Role.choices, default=Role.reader)
    profile = models.JSONField(default=dict)
    joined = models.DateTimeField(default=datetime(2020, 1, 31, 23, 30, tzinfo=timezone.utc))

    class Meta:
        app_label = "python"


class Book(models.Model):
    author = models.ForeignKey(Author, models.CASCADE)
    title = models.CharField(max_length=20, db_index=True)
    pages = models.PositiveIntegerField(default=1)

    class Meta:
        app_label = "python"


def output_of(*command):
    output = io.StringIO()
    call_command(*command, stdout=output, no_color=True)
    return output.getvalue()


class Django(unittest.TestCase):
    def test_1_migrates_and_then_has_nothing_to_do(self):
        self.assertIn("Applying auth.0001_initial... OK", output_of("migrate"))
        self.assertIn("No migrations to apply", output_of("migrate"))
        with connection.schema_editor() as editor:
            editor.create_model(Author)
            editor.create_model(Book)
        self.assertIn("name = models.CharField(unique=True, max_length=40)", output_of("inspectdb"))

    def test_2_creates_reads_updates_and_deletes(self):
        ada = Author.objects.create(name="Ada", profile={"born": 1815})
        Book.objects.bulk_create([Book(author=ada, title=title) for title in ["Notes", "Draft"]])
        self.assertEqual(Book.objects.filter(title__iexact="notes").update(title="Sketch"), 1)
        self.assertEqual(Book.objects.filter(title__startswith="Dr").delete()[0], 1)
        authors = Author.objects.filter(profile__born=1815, joined__year=2020)
        found = authors.annotate(books=models.Count("book"), month=TruncMonth("joined")).get()
        self.assertEqual((found.role, found.books, found.month.month), ("reader", 1, 2))
        self.assertEqual([book.title for book in Book.objects.iterator(chunk_size=1)], ["Sketch"])

    def test_3_upserts(self):
        ada, created = Author.objects.update_or_create(name="Ada", defaults={"role": "writer"})
        Author.objects.bulk_create([Author(name="Ada")], ignore_conflicts=True)
        self.assertEqual((ada.id, created, Author.objects.get().role), (1, False, "writer"))

    def test_4_checks_foreign_keys_at_commit(self):
        with transaction.atomic():
            Book.objects.create(author_id=100, title="Early")
            Author.objects.create(id=100, name="Mary")
        with self.assertRaises(IntegrityError), transaction.atomic():
            Book.objects.create(author_id=101, title="Orphan")
        self.assertEqual(Book.objects.count(), 2)

    def test_5_alters_the_schema(self):
        price = models.DecimalField(max_digits=8, decimal_places=2, default=Decimal("9.5"))
        Book.add_to_class("price", price)
        title = models.TextField(unique=True)
        title.set_attributes_from_name("title")
        title.model = Book
        with connection.schema_editor() as editor:
            editor.add_field(Book, price)
            editor.alter_field(Book, Book._meta.get_field("title"), title)
        inspected = output_of("inspectdb", "python_book")
        self.assertIn("title = models.TextField(unique=True)", inspected)
        self.assertIn("price = models.DecimalField(max_digits=8, decimal_places=2)", inspected)
        self.assertEqual(inspected.count(" = models."), len(Book._meta.fields))
        self.assertEqual(Book.objects.aggregate(total=models.Sum("price")), {"total": Decimal("19.00")})

    @unittest.skipUnless(os.environ.get("KEEPS_HISTORY"), "needs history")
    def test_6_reads_the_past(self):
        with connection.cursor() as cursor:
            cursor.execute("SELECT now()::text")
            moment = cursor.fetchone()
            Author.objects.all().delete()
            with transaction.atomic():
                cursor.execute("SET LOCAL temporal.system_time = %s", moment)
                past = list(Book.objects.order_by("id").values_list("title", "author__name"))
        self.assertEqual((past, Book.objects.count()), ([("Sketch", "Ada"), ("Early", "Mary")], 0))

    def test_7_flushes(self):
        from django.contrib.auth.models import Group

        Group.objects.create(name="first")
        call_command("flush", interactive=False, verbosity=0)
        self.assertEqual((Group.objects.create(name="second").id, Group.objects.count()), (1, 1))
