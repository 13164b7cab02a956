format: 1
name: perishable
description: A dairy and its shops weigh waste against lost sales, with busy weekends.
time_unit: day
horizon: 210
warmup: 14
params: {shelf_life: 3, level: 75, shops: 3}

chain:
  parts:
    dairy:
      storage:
        tank: {stock: {milk: 300}, shelf_life: 2, capacity: 400, waste_cost: 0.05}
        chiller: {stock: {yoghurt: 0}}
      manufacturing:
        vat:
          recipes: [{makes: yoghurt, takes: {milk: 1}, yield: 0.97, unit_cost: 0.2}]
          time: 0.1
          time_per_unit: 0.001
          shifts: {period: 1, hours: [[0, 0.5]]}
      demand:
        replenish: [{item: milk, level: 200, review: 1}]
      transport:
        van: {load: {max: 150}, loading_time: 0.02, unloading_time: 0.02, trip_cost: 4}
    shop:
      count: =shops
      storage:
        fridge: {stock: {yoghurt: =level}, shelf_life: =shelf_life, waste_cost: 0.1, holding_cost: 0.01}
      demand:
        customers:
          - item: yoghurt
            every: 1
            quantity: {dist: poisson, mean: 30}
            season: {period: 7, factors: [1, 1, 1, 1, 2, 3, 0]}
            shortage: lost
            price: 1.5
        replenish: [{item: yoghurt, level: =level, review: 1}]
  links:
    - {from: outside, to: dairy.tank, lead_time: 1, price: 0.4}
    - {from: dairy, to: shop, lead_time: 0.05, via: dairy.van}
