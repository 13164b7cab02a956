# Which levels of tea serve 97% of its demand at the least cost?
#   fractalsc optimise best-levels --out best
format: 1
name: best levels of tea
pattern: wholesaler
search:
  depot_min: {min: 0, max: 600, whole: true}
  depot_max: {min: 100, max: 1200, whole: true}
  shop_level: {min: 5, max: 80, whole: true}
minimise: cost_rate
subject_to: [{kpi: fill_rate, item: tea, at_least: 0.97}]
budget: 600
