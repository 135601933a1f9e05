SELECT n_name, year(o_orderdate) AS year, sum(l_extendedprice - ps_supplycost * l_quantity) AS margin
FROM part, supplier, nation, partsupp, orders, lineitem
WHERE p_partkey = l_partkey AND s_suppkey = l_suppkey AND s_nationkey = n_nationkey AND o_orderkey = l_orderkey
  AND ps_partkey = l_partkey AND ps_suppkey = l_suppkey AND p_name LIKE '%olive%'
GROUP BY ALL ORDER BY ALL
