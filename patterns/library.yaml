# Patterns to build with: put `include: [library]` in your file, then `use` them.
format: 1
patterns:
  supplier:
    description: Has as much of its item as anyone wants.
    params: {item: goods}
    storage:
      store: {stock: {=item: unlimited}}

  warehouse:
    description: At or below `low`, orders up to `high`.
    params: {item: goods, low: 100, high: 200, holding_cost: 0}
    storage:
      store: {stock: {=item: =high}, holding_cost: =holding_cost}
    demand:
      replenish: [{item: =item, policy: min_max, min: =low, max: =high}]

  retailer:
    description: A warehouse with one customer in each time unit.
    params: {item: goods, sales: 10, low: =4 * sales, high: =8 * sales, shortage: backorder, holding_cost: 0}
    storage:
      store: {stock: {=item: =high}, holding_cost: =holding_cost}
    demand:
      customers: [{item: =item, every: 1, quantity: {dist: poisson, mean: =sales}, shortage: =shortage}]
      replenish: [{item: =item, policy: min_max, min: =low, max: =high}]

  plant:
    description: Makes its item from one input, and keeps `level` of it.
    params: {item: goods, input: material, rate: 1, level: 100, time: 1, batch: 100, machines: 1, holding_cost: 0}
    storage:
      inputs: {stock: {=input: =level * rate}, holding_cost: =holding_cost}
      outputs: {stock: {=item: =level}, holding_cost: =holding_cost}
    manufacturing:
      line:
        recipes: [{makes: =item, takes: {=input: =rate}}]
        time: =time
        batch: {max: =batch}
        machines: =machines
    demand:
      replenish: [{item: =item, level: =level}, {item: =input, level: =level * rate}]

  serial_line:
    description: As many warehouses in a row as `depth`.
    params: {item: goods, depth: 3, low: 100, high: 200, lead_time: 1, order_delay: 0}
    parts:
      stage: {use: warehouse, with: {item: =item, low: =low, high: =high}}
      next:
        if: =depth > 1
        use: serial_line
        with: {item: =item, depth: =depth - 1, low: =low, high: =high, lead_time: =lead_time, order_delay: =order_delay}
    links: [{from: stage, to: next, lead_time: =lead_time, order_delay: =order_delay}]

  distribution_tree:
    description: Has `depth` tiers of warehouses, each feeding `fan` below it, and then retailers.
    params: {item: goods, depth: 2, fan: 3, sales: 10, lead_time: 1, order_delay: 0}
    parts:
      depot:
        use: warehouse
        with: {item: =item, low: =4 * sales * fan ** depth, high: =8 * sales * fan ** depth}
      branch:
        if: =depth > 1
        use: distribution_tree
        count: =fan
        with: {item: =item, depth: =depth - 1, fan: =fan, sales: =sales, lead_time: =lead_time, order_delay: =order_delay}
      shop: {if: =depth <= 1, use: retailer, count: =fan, with: {item: =item, sales: =sales}}
    links:
      - {from: depot, to: branch, lead_time: =lead_time, order_delay: =order_delay}
      - {from: depot, to: shop, lead_time: =lead_time, order_delay: =order_delay}

  assembly_tree:
    description: Has `depth` tiers of assemblers, each joining two parts, and then suppliers.
    params: {item: goods, depth: 2, level: 100, time: 1, lead_time: 1, order_delay: 0, a: =item + "_1", b: =item + "_2"}
    parts:
      assembler:
        storage:
          store: {stock: {=item: =level, =a: =level, =b: =level}}
        manufacturing:
          line: {recipes: [{makes: =item, takes: {=a: 1, =b: 1}}], time: =time}
        demand:
          replenish: [{item: =item, level: =level}, {item: =a, level: =level}, {item: =b, level: =level}]
      branch:
        if: =depth > 1
        use: assembly_tree
        count: 2
        with: {item: =a if index == 1 else b, depth: =depth - 1, level: =level, time: =time,
               lead_time: =lead_time, order_delay: =order_delay}
      source: {if: =depth <= 1, use: supplier, count: 2, with: {item: =a if index == 1 else b}}
    links:
      - {from: branch, to: assembler, lead_time: =lead_time, order_delay: =order_delay}
      - {from: source, to: assembler, lead_time: =lead_time, order_delay: =order_delay}
