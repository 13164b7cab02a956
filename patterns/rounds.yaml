format: 1
name: rounds
description: A dairy's vans supply 18 shops, in rounds that are planned each morning or by direct trips.
time_unit: day
horizon: 63
warmup: 7
currency: EUR
params:
  rounds: true
  vans: 3
detour: 1.3
items:
  milk: {weight: 12}   # a crate
emissions: {road: 0.25}
chain:
  parts:
    dairy:
      location: {x: 0, y: 0}
      fixed_cost: =180 * vans   # a van and its driver, for a day
      storage:
        cooler: {stock: {milk: unlimited}}
      transport:
        van:
          count: =vans
          load: {max: 90}
          speed: =45 * 24
          stop_time: =15 / 60 / 24
          distance_cost: 0.4
          longest_tour: =9 / 24
      transport_planning:
        strategy: ="rounds" if rounds else "fcfs"
        every: =1 if rounds else null
        iterations: 50
    shop:
      count: 18
      location: {x: =index * 37 % 89 - 44, y: =index * index * 13 % 67 - 33}
      storage:
        fridge: {stock: {milk: 20}, delivery_hours: 6-14}
      demand:
        customers: [{item: milk, every: 1, quantity: {dist: poisson, mean: 12}, shortage: lost}]
        replenish: [{item: milk, level: 20, review: 1}]
  links:
    - {from: dairy, to: shop, via: dairy.van}
