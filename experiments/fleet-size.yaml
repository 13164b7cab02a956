# How many trucks does the paper's example need?
#   fractalsc experiment fleet-size --out out/fleet-size
format: 1
name: fleet size
description: More trucks finish the orders sooner, and stand idle more of the time.
pattern: fractal-example
replications: 20
vary:
  inbound_trucks: [2, 3, 4, 6, 8]
  outbound_trucks: [1, 2, 3]
baseline: {inbound_trucks: 3, outbound_trucks: 2}    # the paper's fleets
compare:
  - makespan
  - {kpi: utilisation, scope: logistics}
