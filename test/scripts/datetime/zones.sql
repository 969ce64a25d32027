SET TIME ZONE 'america/new_york';
SHOW TimeZone;
--> America/New_York

-- A skipped time takes the offset before the change, a repeated one the offset after it.
SELECT timestamptz '2024-03-10 02:30', timestamptz '2024-11-03 01:30', timestamptz '1850-01-01 00:00Z';
--> 2024-03-10 03:30:00-04 | 2024-11-03 01:30:00-05 | 1849-12-31 19:03:58-04:56:02
SELECT timestamptz '2024-03-10 06:59:59.999999Z', timestamptz '2024-03-10 07:00Z';
--> 2024-03-10 01:59:59.999999-05 | 2024-03-10 03:00:00-04

-- Days follow the wall clock; hours are elapsed time.
SELECT t + '1 day', t + '24 hours', t + '8 months' FROM (VALUES (timestamptz '2024-03-09 12:00')) v (t);
--> 2024-03-10 12:00:00-04 | 2024-03-10 13:00:00-04 | 2024-11-09 12:00:00-05
SELECT timestamptz '2024-03-11' - timestamptz '2024-03-10', age(timestamptz '2024-03-11', timestamptz '2024-03-10');
--> 23:00:00 | 1 day
SELECT generate_series(timestamptz '2024-11-02', '2024-11-04', '1 day');
--> 2024-11-02 00:00:00-04
--> 2024-11-03 00:00:00-04
--> 2024-11-04 00:00:00-05
SELECT date_trunc('day', timestamptz '2024-11-03 12:00'), date_trunc('hour', timestamptz '2024-11-03 01:30-04'),
  date_trunc('day', timestamptz '2024-11-03 12:00', 'Australia/Sydney');
--> 2024-11-03 00:00:00-04 | 2024-11-03 01:00:00-04 | 2024-11-03 08:00:00-05
SELECT date '2024-07-01' = timestamptz '2024-07-01 04:00Z', timestamp '2024-07-01 01:00' < timestamptz '2024-07-01 04:00Z',
  date '400000-01-01' > timestamp '2024-01-01', date '400000-01-01' < timestamptz 'infinity';
--> t | f | t | t
SELECT t::date, t::time, t::timetz, t::timestamp FROM (VALUES (timestamptz '2024-07-01 02:00Z'), ('infinity')) v (t);
--> 2024-06-30 | 22:00:00 | 22:00:00-04 | 2024-06-30 22:00:00
--> infinity | NULL | NULL | infinity
SELECT date '400000-01-01'::timestamp;
--error 22008 date out of range for timestamp

SELECT timestamptz '2024-07-01 12:00Z' AT TIME ZONE z, timestamp '2024-07-01 12:00' AT TIME ZONE z
  FROM unnest(ARRAY['UTC', 'Asia/Kathmandu', 'EST', '+03', 'Etc/GMT-2', 'CET-1CEST,M3.5.0,M10.5.0/3']) z;
--> 2024-07-01 12:00:00 | 2024-07-01 08:00:00-04
--> 2024-07-01 17:45:00 | 2024-07-01 02:15:00-04
--> 2024-07-01 07:00:00 | 2024-07-01 13:00:00-04
--> 2024-07-01 09:00:00 | 2024-07-01 11:00:00-04
--> 2024-07-01 14:00:00 | 2024-07-01 06:00:00-04
--> 2024-07-01 14:00:00 | 2024-07-01 06:00:00-04
SELECT timestamptz '2024-07-01 12:00Z' AT TIME ZONE INTERVAL '-08:00', timetz '01:00+02' AT TIME ZONE 'UTC';
--> 2024-07-01 04:00:00 | 23:00:00+00
SELECT now() AT TIME ZONE 'Nowhere';
--error 22023 time zone "Nowhere" not recognized

SET TIME ZONE -7;
SELECT current_setting('TimeZone'), timestamptz '2024-07-01 12:00Z';
--> <-07>+07 | 2024-07-01 05:00:00-07
SET TIME ZONE INTERVAL '+05:30' HOUR TO MINUTE;
SELECT current_setting('TimeZone'), timestamptz '2024-07-01 12:00Z';
--> <+05:30>-05:30 | 2024-07-01 17:30:00+05:30
SET TIME ZONE 'Asia/Kolkata';
SELECT current_setting('TimeZone'), to_char(timestamptz '2024-07-01 12:00Z', 'HH24:MI TZ OF');
--> Asia/Kolkata | 17:30 IST +05:30
SET TIME ZONE 'Nowhere';
--error 22023 invalid value for parameter "TimeZone": "Nowhere"
