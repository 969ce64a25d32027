-- A correlated subquery is answered for all outer rows at once. It must still not fail on rows that none of them selects.
CREATE TABLE asker (k int, f numeric, since int, until int, PERIOD FOR valid (since, until));
CREATE TABLE fact (k int, word text, since int, until int, PERIOD FOR valid (since, until));
INSERT INTO asker VALUES (1, 1.0, 0, 4), (1, 1.00, 4, 8);
INSERT INTO fact VALUES (1, '7', 2, 6), (2, 'seven', 0, 9), (2, 'eight', 0, 9);

SEQ VT SELECT (SELECT word::int FROM fact WHERE fact.k = asker.k) FROM asker ORDER BY valid_from;
--> NULL | 0 | 2
--> 7 | 2 | 4
--> 7 | 4 | 6
--> NULL | 6 | 8

SEQ VT COALESCED SELECT (SELECT count(*) FROM fact WHERE fact.k = asker.k AND word::int > 0) FROM asker ORDER BY valid_from;
--> 0 | 0 | 2
--> 1 | 2 | 6
--> 0 | 6 | 8

SEQ VT COALESCED SELECT n FROM asker, LATERAL (SELECT word::int FROM fact WHERE fact.k = asker.k EXCEPT SELECT k) q (n);
--> 7 | 2 | 6

SEQ VT COALESCED SELECT (
  SELECT count(*) FROM fact f WHERE f.k = asker.k AND word = (SELECT word FROM fact g WHERE g.k = f.k)
) FROM asker ORDER BY valid_from;
--> 0 | 0 | 2
--> 1 | 2 | 6
--> 0 | 6 | 8

-- Outer values that are equal but not identical get their own answers.
SEQ VT SELECT (SELECT count(*) FROM fact WHERE length(word) + 2 = length(f::text)) FROM asker ORDER BY valid_from;
--> 0 | 0 | 2
--> 1 | 2 | 4
--> 0 | 4 | 8

-- A FOR clause on an outer column is run for each binding.
SEQ VT SELECT word FROM asker a JOIN fact FOR SYSTEM_TIME AS OF (now() + a.k * interval '0') f USING (k) ORDER BY valid_from;
--> 7 | 2 | 4
--> 7 | 4 | 6
