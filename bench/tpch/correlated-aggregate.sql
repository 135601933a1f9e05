SELECT p_mfgr, sum(l_extendedprice) AS price
FROM lineitem, part
WHERE p_partkey = l_partkey AND p_size = 7
  AND l_quantity > (SELECT 1.8 * avg(l_quantity) FROM lineitem WHERE l_partkey = p_partkey)
GROUP BY ALL ORDER BY ALL
