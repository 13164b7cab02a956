format: 1
name: depots
description: A depot feeds three smaller copies of itself, to any depth.
time_unit: day
horizon: 365
warmup: 30
params: {levels: 2}

patterns:
  tier:
    params: {depth: 0}
    storage:
      depot: {stock: {widget: =60 * 3 ** depth}, holding_cost: 0.1}
    demand:
      replenish:
        - {item: widget, policy: base_stock, level: =60 * 3 ** depth}
      customers:
        - {if: =depth == 0, item: widget, every: 1, quantity: {dist: poisson, mean: 10}}
    parts:
      branch: {if: =depth > 0, use: tier, count: 3, with: {depth: =depth - 1}}
    links:
      - {from: self, to: branch, lead_time: 2, order_delay: 1}

chain:
  parts:
    hub: {use: tier, with: {depth: =levels}}
  links:
    - {from: outside, to: hub, lead_time: 5}
