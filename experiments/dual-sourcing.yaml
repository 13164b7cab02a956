# One source or two, as the port stays closed for longer?
format: 1
name: single or dual sourcing
pattern: disruption
replications: 10
scenarios:
  single: {sourcing: first}
  dual: {sourcing: split}
  fall-back: {sourcing: fallback}
vary:
  closure: [0, 15, 30, 60]
compare: [fill_rate, operating_profit_rate, time_to_recover]
