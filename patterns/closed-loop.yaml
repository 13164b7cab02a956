format: 1
name: closed loop
description: Hired pumps come back worn. The works repairs them, and builds a new one for each that does not return.
time_unit: day
horizon: 365
warmup: 65
params:
  returned: 0.7                # the share that comes back
chain:
  parts:
    works:
      storage:
        yard: {stock: {pump: 60, worn pump: 0, casting: 80}, holding_cost: 0.1}
      manufacturing:
        repair: {recipes: [{makes: pump, takes: {worn pump: 1}}], time: 1, machines: 2, unit_cost: 15}
        assembly: {recipes: [{makes: pump, takes: {casting: 1}}], time: 3, batch: {max: 15}, unit_cost: 40}
      demand:
        replenish:
          - {item: pump, level: 60}
          - {item: worn pump, level: 40}    # a standing order, so read the branches' fill rates by item
          - {item: casting, policy: min_max, min: 50, max: 120}
    branch:
      count: 3
      storage:
        rack: {stock: {pump: 20, worn pump: 0}, holding_cost: 0.2}
      demand:
        customers:
          - item: pump
            every: 1
            quantity: {dist: poisson, mean: 3}
            price: 120
            returns: {share: =returned, after: {dist: gamma, mean: 20, sd: 8}, as: worn pump}
        replenish: [{item: pump, level: 20}]
  links:
    - {from: outside, to: works, items: casting, lead_time: 7, price: 50}
    - {name: out, from: works, to: branch, items: pump, order_delay: 0.5, lead_time: 2}
    - {name: back, from: branch, to: works, items: worn pump, order_delay: 0.5, lead_time: 2}
