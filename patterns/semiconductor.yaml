# A fab, a component warehouse and regional hubs, run by the day and planned by the week from forecasts that are
# revised as the weeks draw near. With `--set forecast_error=0`, the hubs hold nothing and still miss no order.
format: 1
name: semiconductor
description: Weekly plans from changing forecasts steer a fab, a component warehouse and two hubs.
time_unit: day
horizon: =7 * weeks
warmup: 140
params:
  forecast_error: 0.15      # the relative deviation of a forecast for the coming week
  forecast_bias: =forecast_error
  service_level: 0.95
  smoothing: none           # or exponential, or kernel
  echelons: 2               # 1 keeps safety stock at the hubs alone
  shipping: fixed           # or lognormal
  hubs: 2
  weeks: 72

patterns:
  region:                   # a hub and its customers; a season is 13 weeks, and each week has its own level
    params: {size: =1 + index % 2}
    storage:
      shelf: {stock: {P1: 0, P2: 0, P3: 0, P4: 0, P5: 0}, holding_cost: 0.03}
    demand:
      customers:
        - {item: P1, quantity: =200 * size, <<: &daily {every: 1, forecast: {bias: =forecast_bias, error: =forecast_error}},
           season: {period: 91, factors: [1, 0.9, 0.8, 0.9, 1, 1.1, 1.3, 1.2, 1, 0.9, 0.8, 1, 1.1]}}
        - {item: P2, quantity: =100 * size, <<: *daily, season: {period: 28, factors: [0.7, 0.9, 1, 1.4]}}
        - {item: P3, quantity: =50 * size, <<: *daily, season: {period: 42, factors: [1, 1.2, 0.8]}}
        - {item: P4, quantity: =40 * size, <<: *daily, steps: [{time: 245, factor: 1.5}]}
        - {item: P5, quantity: =20 * size, <<: *daily}

chain:
  planning:
    every: 7
    planners:
      - {planner: safety_stock, service_level: =service_level, smoothing: =smoothing, echelons: =echelons}
      - {planner: lp}
  parts:
    fab:
      storage:
        wafers: {stock: {wafer: unlimited}}
        dies: {stock: {P1: 0, P2: 0, P3: 0, P4: 0, P5: 0}, holding_cost: 0.01}
      manufacturing:
        line:
          recipes:
            - {makes: P1, takes: &wafer {wafer: 0.01}}
            - {makes: P2, takes: *wafer}
            - {makes: P3, takes: *wafer}
            - {makes: P4, takes: *wafer}
            - {makes: P5, takes: *wafer}
          time: 7
          machines: unlimited
          unit_cost: 2
    warehouse:
      storage:
        rack: {stock: {P1: 0, P2: 0, P3: 0, P4: 0, P5: 0}, holding_cost: 0.02}
    hub:
      parts:
        region: {use: region, count: =hubs}
  links:
    - {from: fab.dies, to: warehouse, order_delay: 1, lead_time: 6}
    - {if: =shipping == "fixed", from: warehouse, to: hub, order_delay: 1, lead_time: 13}
    - {if: =shipping != "fixed", from: warehouse, to: hub, order_delay: 1, lead_time: {dist: =shipping, mean: 13, sd: 3, min: 7}}
