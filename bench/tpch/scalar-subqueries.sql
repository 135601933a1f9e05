SELECT l_suppkey, sum(l_extendedprice) AS price
FROM lineitem
WHERE l_quantity > (SELECT avg(l_quantity) FROM lineitem)
GROUP BY ALL HAVING price > (SELECT sum(o_totalprice) / 11000 FROM orders)
ORDER BY price DESC, l_suppkey LIMIT 20
