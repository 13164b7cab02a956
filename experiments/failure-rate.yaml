# What do failures cost in the paper's example? Each rate gets the replications that it needs.
format: 1
name: failure rate
description: A failed batch or trip takes twice as long, and the delays add up along the chain.
pattern: fractal-example
replications: 10
vary:
  failure_rate: {from: 0, to: 0.4, step: 0.05}
precision: {kpi: makespan, relative: 0.01}           # until the interval is the mean ± 1%
compare:
  - makespan
  - {kpi: utilisation, scope: logistics}
  - {kpi: failed_share, scope: logistics}
