# How much stock does each level of service take, under each smoothing? See trade_off.png.
format: 1
name: service against stock
pattern: semiconductor
params: {hubs: 1}
replications: 3
vary:
  shipping: [fixed, lognormal]
  echelons: [1, 2]
  smoothing: [none, exponential, kernel]
  service_level: [0.5, 0.7, 0.85, 0.95, 0.99]
compare: [fill_rate, mean_stock, {kpi: mean_stock, scope: hub}, {kpi: mean_stock, scope: warehouse}]
keep: {kpis: [fill_rate, mean_stock, cost_rate], scopes: [chain, hub, warehouse]}
