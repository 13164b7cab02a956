format: 1
pattern: pattern.yaml
replications: 2
seed: 3
vary: {level: [10, 20]}
baseline: {level: 10}
keep: {kpis: [fill_rate, mean_stock], scopes: [chain, "shop[*]"]}
compare: [mean_stock]
