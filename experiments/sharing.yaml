# Does sharing the market's demand tame the bullwhip, and at which length of forecast?
format: 1
name: sharing demand
pattern: four-stage
replications: 10
vary:
  share_demand: [false, true]
  window: [8, 12, 20, 40]
compare: [bullwhip, stock_sd, {kpi: order_sd, scope: "supplier[1]"}, {kpi: delivery_time, scope: "retailer[1]"}]
