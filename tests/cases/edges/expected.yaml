# Right values, all by arithmetic. A check is [scope, item, kpi, value]; null means undefined.
# full-room.yaml has no line here: its run must be reported as stalled, naming the full storage and what waits at its gate.
- case: closed-road
  source: no trip starts on a closed road, so the truck stays free for y
  checks: [[y, null, fill_rate, 1]]
- case: closed-till
  source: ten closed days of ten units, as without the stage
  checks: [[chain, null, lost_sales, 100]]
- case: warm-stage
  source: ten orders of ten arrive after the warm-up
  checks: [[chain, null, demanded, 100]]
- case: warm-backlog
  source: service concerns the orders that arrive in the measured time, as the fill rate does
  checks: [[chain, null, on_time_in_full, 1], [chain, null, fill_rate, 1]]
- case: first-review
  source: two weeks' cover against a week and three days of steady demand; part of a period is not a period's demand
  checks: [[chain, null, lost_sales, 0]]
- case: short-cycles
  source: a cycle is one replenishment, in however many trucks it comes, and each had a shortage
  checks: [[chain, null, cycle_service_level, 0]]
- case: never-supplied
  source: fifty good cycles, and an open one that has failed already
  checks: [[chain, null, cycle_service_level, 0.9804, 0.001]]
- case: unpriced
  source: ten of tea at 4 and ten of coffee at 8, over ten days; no quote is not a price of 0
  checks: [[chain, null, purchase_cost_rate, 12]]
- case: case-packs
  source: a split keeps whole cases
  checks: [[a, null, served, 12], [b, null, served, 12]]
- case: lane-time
  source: every unit that was delivered took 35 days
  checks: [[sea, null, transport_time, 35]]
- case: named-supplier
  source: the chain buys nothing across its boundary, so it has no orders whose variance could be compared
  checks: [[chain, null, bullwhip, null]]
