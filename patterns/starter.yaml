# A factory supplies three shops by van.
# Change anything, then run it in the studio, or:
#   fractalsc run FILE --out out
format: 1
name: starter
time_unit: day
horizon: 365   # the run covers days 0 to 364
warmup: 30     # KPIs leave out the first 30

params:        # knobs: try --set vans=1
  shops: 3
  vans: 2

patterns:      # written once, used many times
  shop:
    params: {sales: 10}
    storage:
      shelf:
        # a leading = computes a value
        stock: {chair: =8 * sales}
        holding_cost: 0.05
    demand:
      customers:
        - item: chair
          every: 1
          quantity: {dist: poisson, mean: =sales}
          shortage: lost
      replenish:
        # at or below min, order up to max
        - item: chair
          policy: min_max
          min: =4 * sales
          max: =8 * sales
          order_cost: 20

chain:
  parts:
    factory:
      storage:
        materials:
          stock: {wood: 600}
          holding_cost: 0.005
        finished:
          stock: {chair: 120}
          holding_cost: 0.03
      manufacturing:
        workshop:
          recipes:
            - {makes: chair, takes: {wood: 2}}
          batch: {min: 10, max: 40}
          time:   # for one batch
            dist: triangular
            min: 0.5
            mode: 0.8
            max: 1.2
          failure_rate: 0.05
      demand:
        replenish:
          - item: chair
            policy: base_stock
            level: 120
          - item: wood
            policy: reorder_point
            point: 400
            quantity: 500
            order_cost: 50
      transport:
        van:
          count: =vans
          load: {min: 20, max: 60}
    shop:
      use: shop
      # shop[1], shop[2], ... each has its index
      count: =shops
      with: {sales: =6 + 2 * index}
  links:
    - from: outside
      to: factory.materials
      lead_time: 5
    - from: factory
      to: shop
      order_delay: 0.5
      lead_time: {dist: uniform, min: 1, max: 2}
      via: factory.van
