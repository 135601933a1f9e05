SELECT c_mktsegment, count(*) AS orders, max(o_totalprice) AS largest
FROM customer, orders
WHERE c_custkey = o_custkey
  AND o_orderkey IN (SELECT l_orderkey FROM lineitem GROUP BY l_orderkey HAVING sum(l_quantity) > 250)
GROUP BY ALL ORDER BY ALL
