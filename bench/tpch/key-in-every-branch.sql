SELECT count(*) AS lines, sum(l_extendedprice) AS price
FROM part, lineitem
WHERE (p_partkey = l_partkey AND p_size < 5 AND l_quantity > 40)
  OR (p_partkey = l_partkey AND p_container LIKE 'JUMBO%' AND l_shipmode = 'RAIL')
