# How few vans serve 98% of demand? Each has a fixed cost, so the cheapest fleet is the least.
#   fractalsc optimise least-fleet --out fleet
format: 1
name: the least fleet
pattern: rounds
search:
  vans: {min: 1, max: 8, whole: true}
minimise: fixed_cost_rate
subject_to: [{kpi: fill_rate, at_least: 0.98}]
budget: 48
