SELECT date '2020-02-28' + 2, 1 + date '2020-12-31', date '2020-03-01' - date '2019-03-01', date 'infinity' - 1;
--> 2020-03-01 | 2021-01-01 | 366 | infinity
SELECT date '2020-01-31' + interval '1 month', date '2020-01-31' + time '03:00', date '2020-01-31' + timetz '03:00+02';
--> 2020-02-29 00:00:00 | 2020-01-31 03:00:00 | 2020-01-31 01:00:00+00
SELECT time '23:00' + interval '2 hours', time '01:00' - time '03:30', timetz '01:00+02' - interval '2 hours';
--> 01:00:00 | -02:30:00 | 23:00:00+02
SELECT timestamp '9999-12-31 23:59:59.999999' - timestamp '0001-01-01', timestamp '9999-12-31' + interval '1 us';
--> 3652058 days 23:59:59.999999 | 9999-12-31 00:00:00.000001
SELECT timestamp '294276-12-31' + interval '1 day';
--error 22008 timestamp out of range
SELECT date 'infinity' - date '2020-01-01';
--error 22008 cannot subtract infinite dates
SELECT age(timestamp '2001-04-10', timestamp '1957-06-13'), age(timestamp '2020-01-31 12:00', timestamp '2020-03-01');
--> 43 years 9 mons 27 days | -1 mons -12:00:00
SELECT isfinite(date 'infinity'), isfinite(timestamp '2020-01-01');
--> f | t

SELECT unit, pg_catalog.extract(unit, timestamptz '2021-01-03 20:38:40.5Z'), date_part(unit, timestamp '0001-12-31 01:02:03 BC')
  FROM unnest(ARRAY['century', 'day', 'decade', 'dow', 'doy', 'epoch', 'hour', 'isodow', 'isoyear', 'microseconds',
    'millennium', 'milliseconds', 'minute', 'month', 'quarter', 'second', 'week', 'year']) unit;
--> century | 21 | -1
--> day | 3 | 31
--> decade | 202 | 0
--> dow | 0 | 0
--> doy | 3 | 366
--> epoch | 1609706320.500000 | -62135679477
--> hour | 20 | 1
--> isodow | 7 | 7
--> isoyear | 2020 | -1
--> microseconds | 40500000 | 3000000
--> millennium | 3 | -1
--> milliseconds | 40500.000 | 3000
--> minute | 38 | 2
--> month | 1 | 12
--> quarter | 1 | 4
--> second | 40.500000 | 3
--> week | 53 | 52
--> year | 2021 | -1
SELECT extract(epoch FROM timestamp '9999-12-31 23:59:59.999999'), extract(julian FROM date '2020-01-01'),
  extract(year FROM date 'infinity'), extract(month FROM date 'infinity'), extract(timezone FROM timetz '01:00-03:30');
--> 253402300799.999999 | 2458850 | Infinity | NULL | -12600
SELECT extract(epoch FROM i), extract(month FROM i), extract(hour FROM i), extract(second FROM i)
  FROM (VALUES (interval '1 year 14 months 3 days 100:00:01.5')) v (i);
--> 68918401.500000 | 2 | 100 | 1.500000
SELECT extract(hour FROM date '2020-01-01');
--error 0A000 unit "hour" not supported for type date
SELECT date_part('eon', now());
--error 22023 unit "eon" not recognized for type timestamp with time zone

SELECT date_trunc(unit, timestamp '2000-08-17 20:38:40.123456')
  FROM unnest(ARRAY['milliseconds', 'minute', 'day', 'week', 'month', 'quarter', 'year', 'decade', 'century', 'millennium']) unit;
--> 2000-08-17 20:38:40.123
--> 2000-08-17 20:38:00
--> 2000-08-17 00:00:00
--> 2000-08-14 00:00:00
--> 2000-08-01 00:00:00
--> 2000-07-01 00:00:00
--> 2000-01-01 00:00:00
--> 2000-01-01 00:00:00
--> 1901-01-01 00:00:00
--> 1001-01-01 00:00:00
SELECT date_trunc('hour', interval '2 days 03:40'), date_trunc('year', interval '-14 months'), pg_typeof(date_trunc('day', current_date));
--> 2 days 03:00:00 | -1 years | timestamp with time zone
SELECT date_bin('15 minutes', timestamp '2020-02-11 15:44:17', timestamp '2001-01-01 00:02:30'),
  date_bin('1 day', timestamp '1999-12-31 15:00', timestamp '2001-01-01');
--> 2020-02-11 15:32:30 | 1999-12-31 00:00:00
SELECT date_bin('1 month', now(), now());
--error 0A000 timestamps cannot be binned into intervals containing months or years

SELECT make_date(-44, 3, 15), make_time(8, 15, 23.5), make_timestamp(2013, 7, 15, 8, 15, 23.5),
  make_timestamptz(2013, 7, 15, 8, 15, 0, 'America/New_York'), to_timestamp(1284352323.25);
--> 0044-03-15 BC | 08:15:23.5 | 2013-07-15 08:15:23.5 | 2013-07-15 12:15:00+00 | 2010-09-13 04:32:03.25+00
SELECT make_date(2021, 2, 30);
--error 22008 date field value out of range: 2021-02-30
SELECT make_time(25, 0, 0);
--error 22008 time field value out of range: 25:00:00

SELECT (date '2001-02-16', date '2001-12-21') OVERLAPS (date '2002-10-30', date '2001-10-30'),
  (date '2001-10-29', interval '1 day') OVERLAPS (date '2001-10-30', interval '1 day'),
  (time '01:00', time '01:00') OVERLAPS (time '01:00', time '02:00'),
  (date '2001-01-01', NULL::date) OVERLAPS (date '2002-01-01', date '2003-01-01');
--> t | f | t | NULL
SELECT generate_series(timestamp '2020-03-31', '2020-01-01', '-1 month');
--> 2020-03-31 00:00:00
--> 2020-02-29 00:00:00
--> 2020-01-29 00:00:00
SELECT generate_series(now(), now(), '0');
--error 22023 step size cannot equal zero
SELECT now() = transaction_timestamp(), statement_timestamp() <= clock_timestamp();
--> t | t
