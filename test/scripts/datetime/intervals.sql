SELECT i::interval FROM unnest(ARRAY['1 year 2 mons 3 days 04:05:06.7', '@ 1 min ago', '1.5 years', '1.5 months',
  '1.5 weeks', '-1-2', '3 4:05', '-1 day +02:00', '90', '1:30.5', '2 centuries 1 decade', '1500 ms', '1d2h',
  'P1Y2M3DT4H5M6S', 'P0001-02-03T04:05:06', 'PT1.5H', 'P2W', '2562047788:00:54.775807']) i;
--> 1 year 2 mons 3 days 04:05:06.7
--> -00:01:00
--> 1 year 6 mons
--> 1 mon 15 days
--> 10 days 12:00:00
--> -1 years -2 mons
--> 3 days 04:05:00
--> -1 days +02:00:00
--> 00:01:30
--> 00:01:30.5
--> 210 years
--> 00:00:01.5
--> 1 day 02:00:00
--> 1 year 2 mons 3 days 04:05:06
--> 1 year 2 mons 3 days 04:05:06
--> 01:30:00
--> 14 days
--> 2562047788:00:54.775807
SELECT interval '1 day 2 days';
--error 22007 invalid input syntax for type interval: "1 day 2 days"
SELECT interval '1 fortnight';
--error 22007 invalid input syntax for type interval: "1 fortnight"
SELECT interval '3000000000 days';
--error 22015 interval field value out of range: "3000000000 days"
SELECT interval '2147483647 days' + interval '1 day';
--error 22008 interval out of range

-- The fields of the type give bare numbers their unit, and cut the value.
SELECT INTERVAL '5' MINUTE, INTERVAL '1' YEAR, INTERVAL '1 2' DAY TO HOUR, INTERVAL '1:30' MINUTE TO SECOND,
  INTERVAL '1 day 02:03:04' HOUR, INTERVAL '14 months 3 days' YEAR, INTERVAL '1.2345' SECOND(2);
--> 00:05:00 | 1 year | 1 day 02:00:00 | 00:01:30 | 1 day 02:00:00 | 1 year | 00:00:01.23

SELECT interval '1 month' = interval '30 days', interval '25 hours' > interval '1 day',
  count(DISTINCT i) FROM unnest('{1 day,24:00,1440 minutes}'::interval[]) i;
--> t | t | 1
SELECT interval '1 month 1 day 1 second' * 1.5, interval '1 month' / 7, -interval '1 day -1 hour', 2 * interval '45 min';
--> 1 mon 16 days 12:00:01.5 | 4 days 06:51:25.6896 | -1 days +01:00:00 | 01:30:00
SELECT interval '1 day' / 0;
--error 22012 division by zero
SELECT justify_days('35 days'), justify_hours('-27 hours'), justify_interval('1 mon -1 hour'), justify_days('1 mon -1 day');
--> 1 mon 5 days | -1 days -03:00:00 | 29 days 23:00:00 | 29 days
SELECT sum(i), avg(i), max(i) FROM unnest('{1 mon,2 days,03:00,NULL}'::interval[]) i;
--> 1 mon 2 days 03:00:00 | 10 days 17:00:00 | 1 mon
SELECT make_interval(days => 10, secs => 1.5), make_interval(1, 2, 3, 4, 5, 6, 7), interval '-1 hour'::time;
--> 10 days 00:00:01.5 | 1 year 2 mons 25 days 05:06:07 | 23:00:00

CREATE VIEW sample AS SELECT interval '1-2' AS a, interval '3 4:05:06' AS b, interval '-1-2 +3 -4:05:06.5' AS c,
  interval '0' AS d;
SELECT * FROM sample;
--> 1 year 2 mons | 3 days 04:05:06 | -1 years -2 mons +3 days -04:05:06.5 | 00:00:00
SET IntervalStyle = postgres_verbose;
SELECT * FROM sample;
--> @ 1 year 2 mons | @ 3 days 4 hours 5 mins 6 secs | @ 1 year 2 mons -3 days 4 hours 5 mins 6.5 secs ago | @ 0
SET IntervalStyle = iso_8601;
SELECT * FROM sample;
--> P1Y2M | P3DT4H5M6S | P-1Y-2M3DT-4H-5M-6.5S | PT0S
SET IntervalStyle = sql_standard;
SELECT *, interval '-1 2:03:04' FROM sample;
--> 1-2 | 3 4:05:06 | -1-2 +3 -4:05:06.5 | 0 | -1 2:03:04
