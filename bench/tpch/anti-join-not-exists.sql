SELECT a.l_shipmode, count(*) AS lines
FROM lineitem a
WHERE a.l_returnflag = 'R'
  AND NOT EXISTS (FROM lineitem b WHERE b.l_orderkey = a.l_orderkey AND b.l_suppkey <> a.l_suppkey)
GROUP BY ALL ORDER BY ALL
