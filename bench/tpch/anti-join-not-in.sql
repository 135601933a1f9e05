SELECT o_orderpriority, count(*) AS orders
FROM orders
WHERE o_orderkey NOT IN (SELECT l_orderkey FROM lineitem WHERE l_discount > 0.02)
GROUP BY ALL ORDER BY ALL
