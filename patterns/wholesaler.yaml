# A depot and four shops, with levels that someone guessed. Ask for better ones:
#   fractalsc tune wholesaler --fill-rate 0.97 --out tuned
#   fractalsc optimise best-levels --out best
format: 1
name: wholesaler
time_unit: day
horizon: 395
warmup: 30
params: {depot_min: 400, depot_max: 700, shop_level: 30}
chain:
  parts:
    depot:
      storage:
        rack: {stock: {tea: =depot_max, coffee: 300}, holding_cost: 0.02}
      demand:
        replenish:
          - {item: tea, policy: min_max, min: =depot_min, max: =depot_max, order_cost: 30}
          - {item: coffee, policy: reorder_point, point: 200, quantity: 100, order_cost: 30}
    shop:
      count: 4
      storage:
        shelf: {stock: {tea: =shop_level, coffee: 12}, holding_cost: 0.06}
      demand:
        customers:
          - {item: tea, every: 1, quantity: {dist: poisson, mean: 8}, shortage: lost, price: 2}
          - {item: coffee, every: 1, quantity: {dist: poisson, mean: 3}, shortage: lost, price: 4}
        replenish:
          - {item: tea, policy: base_stock, level: =shop_level}
          - {item: coffee, policy: base_stock, level: 12}
  links:
    - {from: outside, to: depot, lead_time: {dist: uniform, min: 5, max: 9}}
    - {from: depot, to: shop, lead_time: 2, order_delay: 0.5}
