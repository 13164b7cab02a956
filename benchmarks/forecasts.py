"""Forecasts of lead-time demand on real sales, from rolling origins, against statsforecast and a moving mean."""

import hashlib
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import fractalsc
from benchmarks.harness import ROOT, Row, output
from fractalsc.questions.ordering.fans import band
from fractalsc.runtime.foresight import forecasts_of, rhythms
from fractalsc.units import UNIT

PEER = ROOT / "build" / "statsforecast"


class Sold(NamedTuple):
    """Frames have a row for each period, and a column for each site and item."""

    name: str
    sales: pd.DataFrame
    in_stock: pd.DataFrame
    groups: dict[str, str]
    days: int
    """In a period."""
    season: int
    lead: int
    origins: range


def vn2(folder: Path) -> Sold:
    """Three weeks ahead, every fourth week of the last year."""

    def read(pattern: str) -> pd.DataFrame:
        return pd.read_csv(
            next(folder.glob(pattern)), index_col=["Store", "Product"], dtype={"Store": str, "Product": str}
        )

    sales = read("Week 0 - * - Sales.csv")
    in_stock, groups = read("Week 0 - In Stock.csv")[sales.columns], read("Week 0 - Master.csv")["Department"]
    count, by_item = sales.shape[1], groups.groupby("Product").first().to_dict()
    return Sold("VN2", sales.T, in_stock.T, by_item, 7, 52, 3, range(count - 51, count - 2, 4))


def supply_graph(file: Path) -> Sold:
    """Seven days ahead, each week of the last third."""
    sales = pd.read_csv(file, index_col=0)
    sales.columns = pd.MultiIndex.from_product([["plant"], sales.columns])
    return Sold("SupplyGraph", sales, sales.notna(), {}, 1, 7, 7, range(len(sales) * 2 // 3, len(sales) - 6, 7))


def ours(sold: Sold) -> tuple[np.ndarray, np.ndarray]:
    """The means and the variances that a run has at each origin."""
    stocks = sold.sales.columns.to_frame(index=False, name=["site", "item"])
    lines = pd.DataFrame({"quantity": sold.sales.unstack(), "in_stock": sold.in_stock.unstack()})
    tables = {
        "settings": {"start": sold.sales.index[sold.origins[0]], "totals": "week" if sold.days == 7 else None},
        "sites": stocks[["site"]].drop_duplicates(),
        "items": pd.DataFrame({"item": (items := stocks["item"].unique()), "group": map(sold.groups.get, items)}),
        "lanes": pd.DataFrame({"from": ["outside"], "to": "any", "lead_time": sold.days}),
        "stock": stocks.assign(policy="projected"),
        "demand": lines.rename_axis(["site", "item", "date"]).reset_index(),
    }
    blueprint = fractalsc.load(tables)._blueprint
    numbers = {
        (blueprint.storage_path(each.stock), blueprint.stocks[each.stock].item): each.stock
        for each in blueprint.customers
    }
    found, period = forecasts_of(blueprint, 1, rhythms(blueprint, numbers.values())), sold.days * UNIT
    means, variances = np.zeros((2, len(sold.origins), len(stocks)))
    for row, origin in enumerate(sold.origins):
        now = (origin - sold.origins[0]) * period
        for column, (site, item) in enumerate(sold.sales.columns):
            forecast, span = found[numbers[f"{site}.stock", item]], (now, now, now + sold.lead * period)
            means[row, column] = forecast.between(*span)
            variances[row, column] = forecast.variance(*span, means[row, column])
    return means, variances


def peers(sold: Sold) -> dict[str, np.ndarray]:
    """statsforecast takes no gaps, so a period without stock gets the mean of the last 13 with it."""
    known = sold.sales.where(sold.in_stock)
    filled = known.fillna(known.rolling(13, min_periods=1).mean().ffill()).fillna(0)
    task = json.dumps(
        {"sales": filled.to_numpy().tolist(), "origins": [*sold.origins], "season": sold.season, "lead": sold.lead}
    )
    python, answer = PEER / "bin" / "python", PEER / f"{hashlib.sha256(task.encode()).hexdigest()[:16]}.json"
    if not python.exists():
        output(sys.executable, "-m", "venv", PEER)
        output(python, "-m", "pip", "install", "statsforecast")
    if not answer.exists():  # it takes minutes, and does not change with our code
        (PEER / "task.json").write_text(task)
        answer.write_text(output(python, "-P", ROOT / "benchmarks/peers/statsforecast_models.py", PEER / "task.json"))
    found = {name: np.array(each) for name, each in json.loads(answer.read_text()).items()}
    means = [known.iloc[origin - 13 : origin].mean().fillna(filled.iloc[origin - 1]) for origin in sold.origins]
    return found | {"a mean of 13": np.array(means) * sold.lead}


def forecasts(path: str) -> Iterator[Row]:
    """`path` is the folder of VN2, or SupplyGraph's sales orders. Lead times with an empty shelf are left out."""
    sold = vn2(Path(path)) if Path(path).is_dir() else supply_graph(Path(path))
    known = sold.sales.where(sold.in_stock).to_numpy(float)
    came = np.array([known[origin : origin + sold.lead].sum(axis=0) for origin in sold.origins])
    (means, variances), others, seen = ours(sold), peers(sold), ~np.isnan(came)
    for measure, power in (("mean absolute error", 1), ("root mean squared error", 2)):
        errors = {
            name: np.mean(abs(each - came)[seen] ** power) ** (1 / power)
            for name, each in {"ours": means, **others}.items()
        }
        told = ", ".join(f"{name} {error:,.4g}" for name, error in errors.items())
        yield Row(
            f"{sold.name}: {measure} against the best other", errors.pop("ours") / min(errors.values()), told, at_most=1
        )
    regular = seen & ((sold.sales.iloc[sold.origins[0] :] > 0).mean() > 0.5).to_numpy()
    low, _, high = band(means, variances)
    inside = ((came >= low) & (came <= high))[regular]
    told = f"{len(inside):,} lead times of {regular.any(axis=0).sum()} stocks"
    yield Row(
        f"{sold.name}: share inside the 80% band, of stocks that sell in most periods", inside.mean(), told, 0.72, 0.88
    )
