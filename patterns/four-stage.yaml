# Suppliers, a manufacturer, retailers and the market, after G. E. Vieira's conceptual model. Its three measures are
# delivery_time of a retailer, order_sd of a supplier, and mean_stock and stock_sd of the chain.
format: 1
name: four-stage
description: Every firm covers its forecast. With share_demand, those upstream forecast from the market's demand.
time_unit: day
horizon: 400
warmup: 40
measure: [stock_sd]
params: {share_demand: false, retailers: 3, window: 8, sees: '="customers" if share_demand else "orders"'}

patterns:
  supplier:
    params: {part: a, material: raw_a, daily: =20 * retailers}
    storage:
      store: {stock: {=material: =4 * daily, =part: =3 * daily}, holding_cost: 0.01}
    manufacturing:
      line: {recipes: [{makes: =part, takes: {=material: 1}}], time: 1, machines: unlimited}
    demand:
      replenish:
        - {item: =part, policy: forecast, cover: 3, window: =window, review: 1, sees: =sees}
        - {item: =material, policy: forecast, cover: 4, window: =window, review: 1, sees: =sees}

chain:
  parts:
    supplier: {use: supplier, count: 2, with: {part: '=f"part_{index}"', material: '=f"raw_{index}"'}}
    manufacturer:
      storage:
        parts: {stock: {part_1: =80 * retailers, part_2: =80 * retailers}, holding_cost: 0.02}
        products: {stock: {product: =60 * retailers}, holding_cost: 0.05}
      manufacturing:
        line: {recipes: [{makes: product, takes: {part_1: 1, part_2: 1}}], time: 1, machines: unlimited}
      demand:
        replenish:
          - {item: product, policy: forecast, cover: 3, window: =window, review: 1, sees: =sees}
          - {item: part_1, policy: forecast, cover: 4, window: =window, review: 1, sees: =sees}
          - {item: part_2, policy: forecast, cover: 4, window: =window, review: 1, sees: =sees}
    retailer:
      count: =retailers
      storage:
        shelf: {stock: {product: 80}, holding_cost: 0.08}
      demand:
        customers: [{item: product, every: 1, quantity: {dist: normal, mean: 20, sd: 4}, backorder_cost: 1}]
        replenish: [{item: product, policy: forecast, cover: 3, safety_factor: 2, window: =window, review: 1}]
  links:
    - {from: outside, to: supplier, lead_time: 2}
    - {from: supplier, to: manufacturer, order_delay: 1, lead_time: 2}
    - {from: manufacturer, to: retailer, order_delay: 1, lead_time: 2}
