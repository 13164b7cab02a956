# Each player orders by Sterman's anchoring-and-adjustment rule: the demand that it expects, plus a part of the gap
# between the stock that it wants and the stock that it has. It counts only `supply_line` of what is on order.
# The game starts with empty pipelines, so it settles first. With --set supply_line=1 --set level=28 it calms down.
format: 1
name: beer-game
description: Demand doubles once, and four players who forget their open orders turn that into waves.
time_unit: week
horizon: 130
warmup: 70
params: {smoothing: 0.36, adjustment: 0.26, supply_line: 0.34, level: 17, step_week: 75}

patterns:
  player:
    params: {sells: false}
    storage:
      stock: {stock: {beer: 28}, holding_cost: 0.5}
    demand:
      customers:
        - {if: =sells, item: beer, every: 1, quantity: 4, steps: [{time: =step_week, factor: 2}], backorder_cost: 1}
      replenish:
        - item: beer
          policy: anchor
          review: 1
          level: =level
          smoothing: =smoothing
          adjustment: =adjustment
          supply_line: =supply_line

chain:
  parts:
    factory: {use: player}
    distributor: {use: player}
    wholesaler: {use: player}
    retailer: {use: player, with: {sells: true}}
  links:
    - {from: outside, to: factory, order_delay: 1, lead_time: 2}    # brewing
    - {from: factory, to: distributor, order_delay: 2, lead_time: 2}
    - {from: distributor, to: wholesaler, order_delay: 2, lead_time: 2}
    - {from: wholesaler, to: retailer, order_delay: 2, lead_time: 2}
