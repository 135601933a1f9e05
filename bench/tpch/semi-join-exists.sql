SELECT o_orderstatus, count(*) AS orders
FROM orders
WHERE EXISTS (SELECT * FROM lineitem WHERE l_orderkey = o_orderkey AND l_receiptdate > l_commitdate + 60)
GROUP BY ALL ORDER BY ALL
