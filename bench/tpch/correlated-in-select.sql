SELECT c_custkey, (SELECT max(o_orderdate) FROM orders WHERE o_custkey = c_custkey) AS latest
FROM customer
WHERE c_acctbal > 9990 ORDER BY ALL
