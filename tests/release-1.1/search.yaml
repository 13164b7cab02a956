# Each shop's level is 10 times the scale. The north needs 4, two days' sales, and the south needs 2.
format: 1
pattern: tables
search:
  stock_scale: [0.2, 0.4, 0.8]
minimise: stock_value
subject_to: [{kpi: fill_rate, at_least: 0.99}]
budget: 20
