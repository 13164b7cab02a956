format: 1
name: disruption
description: The cheap supplier's port closes for a month. Is a dearer second source worth its price?
time_unit: day
horizon: 240
warmup: 20
params:
  sourcing: first              # or fallback, or split
  closure: 30                  # days
  level: 700

chain:
  parts:
    overseas: {storage: {store: {stock: {pump: unlimited}}}}
    local: {storage: {store: {stock: {pump: unlimited}}}}
    depot:
      storage:
        rack: {stock: {pump: =level}, holding_cost: 0.05}
      demand:
        replenish: [{item: pump, level: =level, review: 2, sourcing: =sourcing}]
    dealer:
      count: 4
      storage:
        shelf: {stock: {pump: 60}, holding_cost: 0.08}
      demand:
        customers:
          - {item: pump, every: 1, quantity: {dist: poisson, mean: 10}, patience: 3, price: 50, lost_cost: 10}
        replenish: [{item: pump, policy: min_max, min: 40, max: 70}]
  links:
    - {name: port, from: overseas, to: depot, order_delay: 1, lead_time: {dist: uniform, min: 9, max: 13},
       transport_cost: 2, share: 3}
    - {from: local, to: depot, order_delay: 1, lead_time: 3, transport_cost: 14, share: 1}
    - {from: depot, to: dealer, order_delay: 1, lead_time: 1}
  disruptions:
    - {if: =closure > 0, at: port, start: 90, duration: =closure}    # goods at sea wait too
