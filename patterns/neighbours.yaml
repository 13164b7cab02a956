format: 1
name: neighbours
description: Five dealers keep a dear spare part. A dealer who has none can borrow one from the others.
time_unit: day
horizon: 730
warmup: 30
params:
  pooling: true
  level: 3
chain:
  parts:
    dealer:
      count: 5
      storage:
        shelf: {stock: {gearbox: =level}, holding_cost: 4}
      demand:
        customers:
          - {item: gearbox, every: {dist: exponential, mean: 4}, quantity: 1, shortage: lost, lost_cost: 600}
        replenish: [{item: gearbox, level: =level}]
  links:
    - {name: factory, from: outside, to: dealer, lead_time: 7}
    - {if: =pooling, name: courier, from: dealer, to: dealer, role: emergency, lead_time: 0.25, transport_cost: 40}
