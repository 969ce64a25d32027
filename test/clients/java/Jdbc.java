import java.math.BigDecimal;
import java.sql.*;
import java.time.*;
import java.util.*;

/** Run with one test's name. It uses the database in JDBC_URL. */
public class Jdbc {
  /** The driver prepares on the server, and switches to binary, at a statement's fifth run. */
  static final int RUNS = 8;

  static Connection db;

  public static void main(String[] args) throws Exception {
    db = DriverManager.getConnection(System.getenv("JDBC_URL"), System.getenv("PGUSER"), System.getenv("PGPASSWORD"));
    execute("CREATE TABLE item (id serial PRIMARY KEY, name varchar(20) NOT NULL UNIQUE)");
    Jdbc.class.getDeclaredMethod(args[0]).invoke(null);
    db.close();
  }

  static void values() throws SQLException {
    Object[] samples = {
      true, (short) -7, 1L << 62, 0.1, new BigDecimal("-1234567890123456789.0120"), "it's \u2713", new UUID(1, 2),
      LocalDate.of(9999, 12, 31), LocalTime.of(1, 2, 3, 4000), LocalDateTime.of(1500, 1, 1, 0, 0),
      OffsetDateTime.of(2024, 2, 29, 1, 2, 3, 456789000, ZoneOffset.UTC),
    };
    for (Object sample : samples) {
      PreparedStatement echo = db.prepareStatement("SELECT ?, ?, ?");
      for (int run = 0; run < RUNS; run++) {
        echo.setObject(1, sample);
        echo.setBytes(2, new byte[] {0, -1});
        echo.setArray(3, db.createArrayOf("int4", new Integer[] {1, null}));
        ResultSet row = echo.executeQuery();
        row.next();
        expect(sample, row.getObject(1, sample.getClass()));
        expect(new byte[] {0, -1}, row.getBytes(2));
        expect(new Integer[] {1, null}, row.getArray(3).getArray());
      }
    }
  }

  static void batches() throws SQLException {
    PreparedStatement insert = db.prepareStatement("INSERT INTO item (name) VALUES (?)", new String[] {"id"});
    for (String name : List.of("a", "b", "c")) {
      insert.setString(1, name);
      insert.addBatch();
    }
    expect(new int[] {1, 1, 1}, insert.executeBatch());
    expect(List.of("1", "2", "3"), rows(insert.getGeneratedKeys(), "id"));
  }

  static void transactions() throws SQLException {
    db.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE);
    db.setAutoCommit(false);
    expect(Connection.TRANSACTION_SERIALIZABLE, db.getTransactionIsolation());
    execute("INSERT INTO item (name) VALUES ('a')");
    Savepoint savepoint = db.setSavepoint();
    try {
      execute("INSERT INTO item (name) VALUES ('b'), ('a')");
      throw new AssertionError("the key was not checked");
    } catch (SQLException error) {
      expect("23505", error.getSQLState());
      db.rollback(savepoint);
    }
    db.commit();
    expect(List.of("a"), rows(db.createStatement().executeQuery("SELECT name FROM item"), "name"));
  }

  static void cursors() throws SQLException {
    db.setAutoCommit(false);
    Statement reader = db.createStatement();
    reader.setFetchSize(10);
    ResultSet numbers = reader.executeQuery("SELECT generate_series(1, 95)");
    while (numbers.next()) execute("INSERT INTO item (name) VALUES ('" + numbers.getInt(1) + "')");
    expect(List.of("95"), rows(db.createStatement().executeQuery("SELECT count(*) FROM item"), "count"));
  }

  static void replanning() throws SQLException {
    PreparedStatement all = db.prepareStatement("SELECT * FROM item");
    for (int run = 0; run < RUNS; run++) all.executeQuery();
    execute("ALTER TABLE item ADD note text");
    expect(3, all.executeQuery().getMetaData().getColumnCount());
  }

  static void metadata() throws SQLException {
    execute("CREATE TABLE part (item_id int REFERENCES item, price numeric(8, 2))");
    execute("CREATE FUNCTION twice(n int) RETURNS int LANGUAGE sql AS 'SELECT n * 2'");
    DatabaseMetaData about = db.getMetaData();
    expect(15, about.getDatabaseMajorVersion());
    expect(List.of("item", "part"), rows(about.getTables(null, "public", "%", new String[] {"TABLE"}), "TABLE_NAME"));
    expect(
        List.of("id serial 10 NO", "name varchar 20 NO"),
        rows(about.getColumns(null, "public", "item", "%"), "COLUMN_NAME", "TYPE_NAME", "COLUMN_SIZE", "IS_NULLABLE"));
    expect(List.of("id item_pkey"), rows(about.getPrimaryKeys(null, "public", "item"), "COLUMN_NAME", "PK_NAME"));
    expect(List.of("item_id item"), rows(about.getImportedKeys(null, "public", "part"), "FKCOLUMN_NAME", "PKTABLE_NAME"));
    expect(
        List.of("item_name_key name", "item_pkey id"),
        rows(about.getIndexInfo(null, "public", "item", true, false), "INDEX_NAME", "COLUMN_NAME"));
    expect(List.of("twice"), rows(about.getFunctions(null, "public", "%"), "FUNCTION_NAME"));
    expect(true, rows(about.getSchemas(), "TABLE_SCHEM").contains("public"));
    expect(true, rows(about.getTypeInfo(), "TYPE_NAME").contains("jsonb"));
    expect(true, about.getSQLKeywords().contains("vacuum"));
    expect(true, db.createStatement().executeQuery("SELECT id FROM item").getMetaData().isAutoIncrement(1));
  }

  static void execute(String sql) throws SQLException {
    db.createStatement().execute(sql);
  }

  /** Each row as its chosen columns, joined by spaces. */
  static List<String> rows(ResultSet result, String... columns) throws SQLException {
    List<String> rows = new ArrayList<>();
    while (result.next()) {
      StringJoiner row = new StringJoiner(" ");
      for (String column : columns) row.add(result.getString(column));
      rows.add(row.toString());
    }
    return rows;
  }

  static void expect(Object expected, Object actual) {
    if (!Objects.deepEquals(expected, actual)) throw new AssertionError("expected " + expected + ", got " + actual);
  }
}
