# How many kilometres and vans do rounds save against direct trips, and at what service?
format: 1
name: rounds or direct trips
pattern: rounds
replications: 4
scenarios:
  direct trips: {rounds: false}
  rounds: {rounds: true}
vary:
  vans: [2, 3, 4, 5, 6]
compare: [fill_rate, distance, cost_rate]
