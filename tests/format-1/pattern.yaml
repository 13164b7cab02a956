# Nothing here is left to chance, so its KPIs can be worked out: each shop sells 1 and 3 a day, two days from the depot.
format: 1
name: kept
time_unit: day
horizon: 12
warmup: 4
include: [library]
params: {level: 10}
patterns:
  shop:
    params: {sales: 1}
    storage: {shelf: {stock: {goods: =level}, holding_cost: 0.5}}
    demand:
      customers: [{item: goods, every: 1, quantity: =sales, shortage: lost}]
      replenish: [{item: goods, policy: base_stock, level: =level}]
chain:
  parts:
    depot: {use: supplier}
    shop: {use: shop, rows: {file: shops.csv, key: name}}
  links:
    - {from: depot, to: shop, order_delay: 1, lead_time: 1}
