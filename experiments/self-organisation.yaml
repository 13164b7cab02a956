# How much of the service that a fixed split loses do adaptive buyers win back?
# For their shares over time: fractalsc run self-organising --out shares
format: 1
name: self-organisation
pattern: self-organising
replications: 10
scenarios:
  no trouble: {sourcing: split, slow: 1}
  fixed split: {sourcing: split}
  adaptive: {sourcing: adaptive}
baseline: fixed split
compare: [fill_rate, operating_profit_rate, {kpi: served, scope: mills.south}]
