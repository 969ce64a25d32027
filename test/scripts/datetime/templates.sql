SET TIME ZONE 'America/Los_Angeles';
SELECT to_char(timestamptz '2021-01-03 15:04:05.678901', template) FROM unnest(ARRAY[
  'YYYY-MM-DD"T"HH24:MI:SS.US', 'FMDay, FMDDth "of" FMMonth', 'Day/MONTH/dy/Mon.', 'HH12:MI a.m. MS FF2',
  'IYYY-IW-ID IDDD', 'Y,YYY YY CC Q WW W D DDD J SSSS', 'RM rm AD', 'TZ tz OF TZH:TZM', '\"YY\" "a\"b"', '']) template;
--> 2021-01-03T15:04:05.678901
--> Sunday, 3rd of January
--> Sunday   /JANUARY  /sun/Jan.
--> 03:04 p.m. 678 67
--> 2020-53-7 371
--> 2,021 21 21 1 01 1 1 003 2459218 54245
--> I    i    AD
--> PST pst -08 -08:00
--> "21" a"b
--> NULL
SELECT to_char(date '0044-03-15 BC', 'YYYY BC'), to_char(timestamp 'infinity', 'YYYY');
--> 0044 BC | NULL
SELECT to_char(interval '1 year 2 months 3 days 40:05:06', 'YYYY MM DD HH24 HH12 MI SS'), to_char(interval '-90 minutes', 'HH24:MI');
--> 0001 02 03 40 04 05 06 | -01:-30
SELECT to_char(interval '1 day', 'Day');
--error 22007 invalid format specification for an interval value

SELECT to_timestamp(text, template) FROM (VALUES
  ('05 Dec 2000', 'DD Mon YYYY'), ('20001205 1:02:03 pm', 'YYYYMMDD HH:MI:SS AM'), ('2000    JUN', 'YYYY/MON'),
  ('2020-01-02T03:04:05.6', 'YYYY-MM-DD"T"HH24:MI:SS.MS'), ('2020-01-02 03:04 -05:30', 'YYYY-MM-DD HH24:MI TZH:TZM'),
  ('2006-42-4', 'IYYY-IW-ID'), ('2020 366', 'YYYY DDD'), ('3rd viii 95', 'DDth RM YY'), ('44 BC', 'YYYY BC')) v (text, template);
--> 2000-12-05 00:00:00-08
--> 2000-12-05 13:02:03-08
--> 2000-06-01 00:00:00-07
--> 2020-01-02 03:04:05.6-08
--> 2020-01-02 00:34:00-08
--> 2006-10-19 00:00:00-07
--> 2020-12-31 00:00:00-08
--> 1995-08-03 00:00:00-07
--> 0044-01-01 00:00:00-07:52:58 BC
SELECT to_date('2451187', 'J'), to_date('2020', 'YYYY-MM-DD'), to_date('21 05', 'CC YY');
--> 1999-01-08 | 2020-01-01 | 2005-01-01
SELECT to_date('2021-02-29', 'YYYY-MM-DD');
--error 22008 date/time field value out of range: "2021-02-29"
SELECT to_date('2021-xx', 'YYYY-MM');
--error 22007 invalid value "xx" for "MM"
SELECT to_date('2021 Smarch', 'YYYY Month');
--error 22007 invalid value "Smarch" for "Month"
SELECT to_date('2021 1 2', 'YYYY MM MM');
--error 22007 conflicting values for "MM" field in formatting string
SELECT to_date('2021 1 1', 'IYYY MM DD');
--error 22007 invalid combination of date conventions
SELECT to_timestamp('13:00', 'HH:MI');
--error 22007 hour "13" is invalid for the 12-hour clock
