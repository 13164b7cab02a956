# Named scenarios: should the starter's factory buy a van before it opens a fourth shop?
format: 1
name: vans and shops
pattern: starter
replications: 30
scenarios:
  today: {}
  one van: {vans: 1}
  a third van: {vans: 3}
  a fourth shop: {shops: 4}
  a fourth shop and a third van: {shops: 4, vans: 3}
baseline: today
compare: [fill_rate, cost_rate, {kpi: utilisation, scope: factory.van}]
keep: {scopes: [chain, factory*]}
