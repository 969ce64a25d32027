SELECT a::inet, a::inet::text, host(a::inet), network(a::inet), broadcast(a::inet), netmask(a::inet), family(a::inet)
  FROM unnest(ARRAY['192.168.1.5', '192.168.1.5/24', '2001:DB8:0:0:1:0:0:1/64', '::ffff:1.2.3.4', '::']) a;
--> 192.168.1.5 | 192.168.1.5/32 | 192.168.1.5 | 192.168.1.5/32 | 192.168.1.5 | 255.255.255.255 | 4
--> 192.168.1.5/24 | 192.168.1.5/24 | 192.168.1.5 | 192.168.1.0/24 | 192.168.1.255/24 | 255.255.255.0 | 4
--> 2001:db8::1:0:0:1/64 | 2001:db8::1:0:0:1/64 | 2001:db8::1:0:0:1 | 2001:db8::/64 | 2001:db8::ffff:ffff:ffff:ffff/64 | ffff:ffff:ffff:ffff:: | 6
--> ::ffff:1.2.3.4 | ::ffff:1.2.3.4/128 | ::ffff:1.2.3.4 | ::ffff:1.2.3.4/128 | ::ffff:1.2.3.4 | ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff | 6
--> :: | ::/128 | :: | ::/128 | :: | ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff | 6
SELECT cidr '10', cidr '192.168.1', cidr '10.1/16', abbrev(cidr '10.1/16'), cidr '10.1.2.3'::inet;
--> 10.0.0.0/8 | 192.168.1.0/24 | 10.1.0.0/16 | 10.1/16 | 10.1.2.3
SELECT inet '1.2.3';
--error 22P02 invalid input syntax for type inet: "1.2.3"
SELECT inet '1::2::3';
--error 22P02 invalid input syntax for type inet: "1::2::3"
SELECT inet '1.2.3.4/33';
--error 22P02 invalid input syntax for type inet: "1.2.3.4/33"
SELECT cidr '10.1.2.3/8';
--error 22P02 invalid cidr value: "10.1.2.3/8"

SELECT a FROM unnest('{::1,10.0.0.1,10.0.0.9/8,9.255.0.0/16,10.0.0.0/16}'::inet[]) a ORDER BY a;
--> 9.255.0.0/16
--> 10.0.0.9/8
--> 10.0.0.0/16
--> 10.0.0.1
--> ::1
SELECT a << b, a <<= b, a >> b, a && b, a = b FROM (VALUES (inet '10.1.2.3', cidr '10/8'), ('10.0.0.0/8', '10/8'), ('::1', '0/0')) v (a, b);
--> t | t | f | t | f
--> f | t | f | t | t
--> f | f | f | f | f
SELECT inet '10.0.0.255' + 1, inet '10.0.1.0' - inet '10.0.0.1', ~inet '10.0.0.1', inet '10.1.2.3' & '255.255.0.0',
  set_masklen(cidr '10.1.2/24', 16), inet_merge('192.168.1.5/24', '192.168.2.5/24');
--> 10.0.1.0 | 255 | 245.255.255.254 | 10.1.0.0 | 10.1.0.0/16 | 192.168.0.0/22
SELECT inet '255.255.255.255' + 1;
--error 22003 result is out of range
