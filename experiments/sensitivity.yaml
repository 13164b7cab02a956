# A Latin hypercube covers three params with 40 scenarios, where a grid of the same fineness needs thousands.
format: 1
name: sensitivity
description: Which param of the paper's example moves its makespan most?
pattern: fractal-example
replications: 5
sample:
  count: 40
  params:
    failure_rate: {min: 0, max: 0.3}
    inbound_trucks: {min: 2, max: 8, whole: true}
    outbound_trucks: {min: 1, max: 5, whole: true}
compare: [makespan, {kpi: utilisation, scope: logistics}]
keep: {kpis: [makespan, utilisation, mean_stock]}
