# What does lending between neighbours save, and how much less stock do they then need?
format: 1
name: pooling between neighbours
pattern: neighbours
replications: 20
scenarios:
  each alone: {pooling: false}
  pooled: {pooling: true}
vary:
  level: [2, 3, 4, 5, 6]
compare: [cost_rate, lost_sales, mean_stock]
