/** The sample data: a small firm's staff, pay and prices. Each text is one transaction, so the later ones make history. */
export const DEMO_COMMITS: readonly string[] = [
  `SET LOCAL temporal.note = 'opening records';
  CREATE TABLE department (id int PRIMARY KEY, name text NOT NULL);
  CREATE TABLE staff (id int PRIMARY KEY, name text NOT NULL);
  CREATE TABLE assignment (
    staff_id int NOT NULL REFERENCES staff, department_id int NOT NULL REFERENCES department,
    from_date date NOT NULL, to_date date,
    PERIOD FOR valid (from_date, to_date), UNIQUE (staff_id, valid WITHOUT OVERLAPS));
  CREATE TABLE salary (
    staff_id int NOT NULL REFERENCES staff, amount int NOT NULL, from_date date NOT NULL, to_date date,
    PERIOD FOR valid (from_date, to_date), UNIQUE (staff_id, valid WITHOUT OVERLAPS));
  CREATE TABLE price (
    product text NOT NULL, cents int NOT NULL, from_date date NOT NULL, to_date date,
    PERIOD FOR valid (from_date, to_date), UNIQUE (product, valid WITHOUT OVERLAPS));

  INSERT INTO department VALUES (1, 'Bakery'), (2, 'Shop');
  INSERT INTO staff VALUES (1, 'Ada'), (2, 'Ben'), (3, 'Chen'), (4, 'Dara');
  INSERT INTO assignment VALUES
    (1, 1, '2021-01-01', NULL), (2, 1, '2022-01-01', '2023-07-01'), (2, 2, '2023-07-01', NULL),
    (3, 2, '2022-01-01', '2024-01-01'), (4, 1, '2024-01-01', NULL);
  INSERT INTO salary VALUES
    (1, 50000, '2021-01-01', '2023-01-01'), (1, 56000, '2023-01-01', NULL), (2, 40000, '2022-01-01', NULL),
    (3, 38000, '2022-01-01', '2024-01-01'), (4, 4500, '2024-01-01', NULL);
  INSERT INTO price VALUES
    ('rye loaf', 400, '2022-01-01', '2024-01-01'), ('rye loaf', 450, '2024-01-01', NULL),
    ('bun', 120, '2022-01-01', NULL)`,
  `SET LOCAL temporal.note = 'correct a slip in Dara''s pay';
  UPDATE salary SET amount = 45000 WHERE staff_id = 4`,
  `SET LOCAL temporal.note = 'backdated raise for Ben';
  UPDATE salary FOR PORTION OF valid FROM '2023-07-01' TO NULL SET amount = 44000 WHERE staff_id = 2`,
  `SET LOCAL temporal.note = 'summer offer';
  UPDATE price FOR PORTION OF valid FROM '2024-06-01' TO '2024-09-01' SET cents = 100 WHERE product = 'bun'`,
];
