-- Each period starts a whole number of steps from the first bound, and the last is clipped.
SELECT * FROM calendar(date '2020-01-31', date '2020-04-15', '1 month');
--columns valid_from date, valid_to date
--> 2020-01-31 | 2020-02-29
--> 2020-02-29 | 2020-03-31
--> 2020-03-31 | 2020-04-15
SELECT * FROM calendar(1, 8, 3);
--columns valid_from integer, valid_to integer
--> 1 | 4
--> 4 | 7
--> 7 | 8
SELECT * FROM calendar(9223372036854775805, 9223372036854775807, 5);
--> 9223372036854775805 | 9223372036854775807
SELECT * FROM calendar(timestamp '2020-01-01', timestamp '2020-01-01 01:00', '30 minutes');
--> 2020-01-01 00:00:00 | 2020-01-01 00:30:00
--> 2020-01-01 00:30:00 | 2020-01-01 01:00:00
SELECT * FROM calendar(5, 5, 1);
--empty

-- Days are the session zone's days.
SET TIME ZONE 'Europe/Paris';
SELECT valid_to - valid_from FROM calendar(timestamptz '2024-03-30', timestamptz '2024-04-01', '1 day');
--> 1 day
--> 23:00:00

SELECT * FROM calendar(1, 8, 0);
--error 22023 step must be positive
SELECT * FROM calendar(date '2020-01-01', date '2021-01-01', '1 month -31 days');
--error 22023 step must be positive
SELECT * FROM calendar(date '2020-01-01', date '2021-01-01', '12 hours');
--error 22023 whole number of days or months
SELECT * FROM calendar(date '2020-01-01', date 'infinity', '1 day');
--error 22023 bounds must be finite
