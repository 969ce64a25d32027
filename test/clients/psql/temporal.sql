CREATE TABLE employee (
  id int, hired date, left_on date,
  PERIOD FOR employed (hired, left_on),
  PRIMARY KEY (id, employed WITHOUT OVERLAPS)
);
CREATE TABLE salary (
  id int, amount int, since date, until date,
  PERIOD FOR "Paid For" (since, until),
  SEQ VT UNIQUE (id),
  FOREIGN KEY (id, PERIOD "Paid For") REFERENCES employee (id, PERIOD employed) ON DELETE CASCADE
);
CREATE TABLE price (sku int, cents int, during daterange, PRIMARY KEY (sku, during WITHOUT OVERLAPS));
CREATE TABLE reading (at timestamptz, PERIOD FOR taken (at)) WITH (history_retention = '90 days');
CREATE TABLE product (id serial PRIMARY KEY) WITH VALIDTIME;
CREATE TABLE offer (product_id int REFERENCES product) WITH VALIDTIME;
CREATE TABLE cache (key text) WITHOUT SYSTEM VERSIONING;
CREATE TABLE stamped (
  since timestamptz GENERATED ALWAYS AS ROW START,
  until timestamptz GENERATED ALWAYS AS ROW END,
  id int,
  PERIOD FOR SYSTEM_TIME (since, until)
);
CREATE VIEW payroll AS SEQ VT SELECT sum(amount) FROM salary;

INSERT INTO employee VALUES (1, '2020-01-01', '2023-01-01');
INSERT INTO salary VALUES (1, 10, '2020-01-01', '2021-01-01'), (1, 20, '2021-01-01', '2022-01-01');
INSERT INTO price VALUES (1, 5, '[2020-01-01,2021-01-01)');
INSERT INTO product DEFAULT VALUES;
INSERT INTO offer VALUES (1);
INSERT INTO stamped (id) VALUES (1);
