"""statsforecast's forecasts of lead-time demand. It needs an older pandas, so it runs in an environment of its own."""

import json
import sys
import warnings

import numpy as np
from statsforecast.models import AutoETS, CrostonClassic, SeasonalNaive

LEAST_PERIODS = 8
"""A shorter history gets its mean."""


def lead_time_demand(model: object, sales: np.ndarray, lead: int) -> float:
    """From the first sale on."""
    sales = np.trim_zeros(sales, "f")
    if len(sales) < max(LEAST_PERIODS, getattr(model, "season_length", 0) * isinstance(model, SeasonalNaive)):
        return float(sales.mean() * lead) if len(sales) else 0.0
    return float(np.maximum(0, model.forecast(y=sales, h=lead)["mean"]).sum())


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with open(sys.argv[1]) as file:
        task = json.load(file)
    models = {
        "AutoETS": AutoETS(task["season"]),
        "SeasonalNaive": SeasonalNaive(task["season"]),
        "Croston": CrostonClassic(),
    }
    stocks = np.array(task["sales"]).T
    found = {
        name: [[lead_time_demand(model, each[:origin], task["lead"]) for each in stocks] for origin in task["origins"]]
        for name, model in models.items()
    }
    print(json.dumps(found))
