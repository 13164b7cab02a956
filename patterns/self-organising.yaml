format: 1
name: self-organising
description: One of two like mills slows to a third of its speed. Nobody tells the shops; do they find out?
time_unit: day
horizon: 360
warmup: 20
params:
  sourcing: adaptive           # or split
  slow: 3                      # 1 for a year without trouble
chain:
  parts:
    mills:
      parts:
        north: &mill
          storage: {floor: {stock: {flour: 0}}}
          manufacturing:
            stones: {recipes: [{makes: flour}], time: {dist: uniform, min: 1.5, max: 2.5}, machines: unlimited}
        south: *mill
      disruptions:
        - {if: =slow > 1, at: south, start: 100, duration: 120, slow: =slow}
    shop:
      count: 6
      storage:
        shelf: {stock: {flour: 48}, holding_cost: 0.02}
      demand:
        customers: [{item: flour, every: 1, quantity: {dist: poisson, mean: 10}, shortage: lost, price: 2}]
        replenish: [{item: flour, level: 48, sourcing: =sourcing}]
  links:
    - {from: mills, to: shop, order_delay: 0.25, lead_time: 1}    # the shops know the mills only as one sub-chain
