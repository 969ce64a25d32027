-- Dates, in every spelling.
SELECT d::date FROM unnest(ARRAY['1999-01-08', 'January 8, 1999', '1/8/1999', '01/02/03', '1999-Jan-08',
  'Jan-08-1999', '08-Jan-99', '19990108', '990108', '1999.008', 'J2451187', 'January 8, 99 BC', '8 jan 1999',
  ' 2020-2-29 ', '2020-02-29T23:00:00-08', '4714-11-24 BC', '5874897-12-31', 'epoch', '-infinity']) d;
--> 1999-01-08
--> 1999-01-08
--> 1999-01-08
--> 2003-01-02
--> 1999-01-08
--> 1999-01-08
--> 1999-01-08
--> 1999-01-08
--> 1999-01-08
--> 1999-01-08
--> 1999-01-08
--> 0099-01-08 BC
--> 1999-01-08
--> 2020-02-29
--> 2020-02-29
--> 4714-11-24 BC
--> 5874897-12-31
--> 1970-01-01
--> -infinity
SELECT date '2021-02-29';
--error 22008 date/time field value out of range: "2021-02-29"
SELECT date '2021-13-01';
--error 22008 date/time field value out of range: "2021-13-01"
SELECT date '0000-01-01';
--error 22008 date/time field value out of range: "0000-01-01"
SELECT date '5874898-01-01';
--error 22008 date out of range: "5874898-01-01"
SELECT date '2021-01';
--error 22007 invalid input syntax for type date: "2021-01"
SELECT date 'soon';
--error 22007 invalid input syntax for type date: "soon"
SELECT date '';
--error 22007 invalid input syntax for type date: ""
SELECT date 'today' = current_date, date 'tomorrow' - date 'yesterday', timestamptz 'now' = now();
--> t | 2 | t
SET DateStyle = 'ISO, DMY';
SELECT date '01/02/03', date '13.01.2020';
--> 2003-02-01 | 2020-01-13
SET DateStyle = 'ISO, YMD';
SELECT date '01/02/03';
--> 2001-02-03
RESET DateStyle;

-- Timestamps are exact to the microsecond over their whole range.
SELECT t::timestamp FROM unnest(ARRAY['9999-12-31 23:59:59.999999', '294276-12-31 23:59:59.999999',
  '0001-01-01 00:00:00.000001 BC', '2020-01-02T03:04:05.1234565', '2020-01-02 24:00', '2020-06-30 23:59:60',
  '20200102T030405', 'Mon Feb 10 05:32:01 PM 1997', '2020-01-02 12:00 am', '2020-01-02 03:04+09', 'infinity']) t;
--> 9999-12-31 23:59:59.999999
--> 294276-12-31 23:59:59.999999
--> 0001-01-01 00:00:00.000001 BC
--> 2020-01-02 03:04:05.123456
--> 2020-01-03 00:00:00
--> 2020-07-01 00:00:00
--> 2020-01-02 03:04:05
--> 1997-02-10 17:32:01
--> 2020-01-02 00:00:00
--> 2020-01-02 03:04:00
--> infinity
SELECT timestamp '294277-01-01';
--error 22008 timestamp out of range: "294277-01-01"
SELECT timestamp '2020-01-02 24:00:01';
--error 22008 date/time field value out of range: "2020-01-02 24:00:01"
SELECT timestamp '2020-01-02 13:00 pm';
--error 22008 date/time field value out of range: "2020-01-02 13:00 pm"
SELECT t::timestamptz FROM unnest(ARRAY['2020-01-02 03:04:05Z', '2020-01-02 03:04:05.5+05:30',
  '2020-01-02 03:04:05 -0800', '2020-01-02 03:04:05-01:02:03', '2020-07-02 03:04 PST', '2020-07-02 03:04 CEST',
  '2020-07-02 03:04 america/new_york', '2012-07-02 03:04 MSK', '2020-07-02 03:04 UTC+3', '9999-07-01 Europe/Paris',
  '1800-01-01 Europe/Paris']) t;
--> 2020-01-02 03:04:05+00
--> 2020-01-01 21:34:05.5+00
--> 2020-01-02 11:04:05+00
--> 2020-01-02 04:06:08+00
--> 2020-07-02 11:04:00+00
--> 2020-07-02 01:04:00+00
--> 2020-07-02 07:04:00+00
--> 2012-07-01 23:04:00+00
--> 2020-07-02 06:04:00+00
--> 9999-06-30 22:00:00+00
--> 1799-12-31 23:50:39+00
SELECT timestamptz '2020-01-02 03:04+16';
--error 22009 time zone displacement out of range: "2020-01-02 03:04+16"
SELECT timestamptz '2020-01-02 03:04 Mars/Olympus';
--error 22023 time zone "mars/olympus" not recognized

SELECT t::time, t::timetz FROM unnest(ARRAY['04:05', '040506', '04:05:06.789 PM', '24:00', 'allballs',
  'T04:05:06-08', '04:05:06 PST', '2003-04-12 04:05:06 America/New_York']) t;
--> 04:05:00 | 04:05:00+00
--> 04:05:06 | 04:05:06+00
--> 16:05:06.789 | 16:05:06.789+00
--> 24:00:00 | 24:00:00+00
--> 00:00:00 | 00:00:00+00
--> 04:05:06 | 04:05:06-08
--> 04:05:06 | 04:05:06-08
--> 04:05:06 | 04:05:06-04
SELECT time '25:00';
--error 22008 date/time field value out of range: "25:00"
SELECT timetz '04:05 America/New_York';
--error 22007 invalid input syntax for type time with time zone: "04:05 America/New_York"

-- Precision rounds halves away from the year 2000.
SELECT '2020-01-02 03:04:05.5'::timestamp(0), '1990-01-02 03:04:05.5'::timestamp(0),
  '9999-01-02 03:04:05.12345'::timestamptz(4), '23:59:59.96'::time(1), '01:02:03.45+02'::timetz(1);
--> 2020-01-02 03:04:06 | 1990-01-02 03:04:05 | 9999-01-02 03:04:05.1235+00 | 24:00:00 | 01:02:03.5+02

-- Output styles.
SET TIME ZONE 'Europe/Berlin';
CREATE VIEW sample AS SELECT date '1997-12-07' AS d, timestamp '0097-12-07 07:37:16.5 BC' AS t,
  timestamptz '1997-07-17 07:37:16Z' AS z;
SELECT * FROM sample;
--> 1997-12-07 | 0097-12-07 07:37:16.5 BC | 1997-07-17 09:37:16+02
SET DateStyle = 'SQL, DMY';
SELECT * FROM sample;
--> 07/12/1997 | 07/12/0097 07:37:16.5 BC | 17/07/1997 09:37:16 CEST
SET DateStyle = 'Postgres, MDY';
SELECT * FROM sample;
--> 12-07-1997 | Wed Dec 07 07:37:16.5 0097 BC | Thu Jul 17 09:37:16 1997 CEST
SET DateStyle = 'German';
SELECT * FROM sample;
--> 07.12.1997 | 07.12.0097 07:37:16.5 BC | 17.07.1997 09:37:16 CEST
