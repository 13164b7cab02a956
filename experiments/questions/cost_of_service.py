"""What does each point of service cost, once every level is tuned for it? Run this file with Python."""

import fractalsc

for target in (0.90, 0.95, 0.98, 0.995):
    means = fractalsc.tune("wholesaler", target, budget=100).kpis.set_index("kpi")["mean"]
    print(f"asked {target:.1%}: {means['fill_rate']:.1%} for {means['cost_rate']:.2f} a day")
