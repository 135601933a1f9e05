SELECT n_name, count(*) AS lines, sum(l_quantity) AS quantity
FROM customer, supplier, region, nation, lineitem, orders
WHERE c_nationkey = s_nationkey AND s_nationkey = n_nationkey AND n_regionkey = r_regionkey AND r_name = 'EUROPE'
  AND c_custkey = o_custkey AND l_orderkey = o_orderkey AND l_suppkey = s_suppkey AND o_orderdate >= DATE '1996-01-01'
GROUP BY ALL ORDER BY ALL
