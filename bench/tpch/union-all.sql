SELECT year(day) AS year, kind, count(*) AS events
FROM (SELECT o_orderdate AS day, 'ordered' AS kind FROM orders UNION ALL SELECT l_shipdate, 'shipped' FROM lineitem)
GROUP BY ALL ORDER BY ALL
