"""What people ask of a run, as tables with the worst first. Money is a total over the measured time."""

import re
from collections import Counter, defaultdict
from functools import cached_property

import numpy as np
import pandas as pd

from fractalsc.clock import per_day, spelled
from fractalsc.errors import listed
from fractalsc.report.figures import TO_ORDER, Listing, heading
from fractalsc.report.run.profit import profit_and_loss
from fractalsc.results.columns import CAUSES
from fractalsc.results.formulas.cash import COSTS
from fractalsc.results.formulas.kpis import BY_PERIOD
from fractalsc.results.frames import clock_of
from fractalsc.results.results import Results, RunInfo
from fractalsc.spelling.names import described
from fractalsc.spelling.words import unit_named
from fractalsc.units import exact

_CAUSES = {
    "cause_supplier": "its supplier was short",
    "cause_transport": "transport was late",
    "cause_capacity": "capacity",
    "cause_level": "its level was too low",
    "cause_closed": "it was closed",
}
_RATES = (
    *("revenue_rate", "cost_of_sales_rate", "write_off_rate", "operating_profit_rate", "cost_rate", "profit_rate"),
    *(f"{kind}_cost_rate" for kind in COSTS),
)
_OF_A_SCOPE = (
    *("demanded", "missed", "fill_rate", "order_fill_rate", "delivered_on_time", "lost_sales", "order_cycle_time"),
    *("mean_stock", "stock_value", "days_of_supply", "time_of_supply", "utilisation"),
    *("revenue", "operating_profit", "cost", "profit", "co2"),
)
_OF_A_LINK = ("ordered", "received", "delivery_time", "delivery_time_p95", "delivered_on_time", "fill_rate")
_OTHERS = ("mean_in_transit", "tonne_km", "served", "waiting_share", "failed_share", "trips", "batches")
_KEPT = ("demanded", "missed", "fill_rate", "mean_stock")
"""Other columns are left out if they hold nothing but zeros."""


def period(run: RunInfo) -> str:
    """The measured time."""
    if clock := clock_of(run.start, run.time_unit):
        return " until ".join(spelled(clock.date(exact(time))) for time in (run.warmup, run.end_time))
    return f"time {run.warmup:,.10g} to {run.end_time:,.10g}" + (f" ({run.time_unit})" if run.time_unit else "")


class Answers:
    def __init__(self, results: Results) -> None:
        self.results, run = results, results.run
        self.span = max(0.0, run.end_time - run.warmup)
        scopes = results.scopes
        self.kind = dict(zip(scopes["scope"], scopes["kind"], strict=True))
        self._parent = dict(zip(scopes["scope"], scopes["parent"], strict=True))
        self._makers = set(scopes.loc[scopes["kind"] == "manufacturing", "parent"])
        unit = unit_named(run.time_unit)
        self._per_day = per_day(unit or "day")
        self._supply = "days_of_supply" if unit else "time_of_supply"

    @cached_property
    def sells(self) -> bool:
        """Whether anything has a selling price. Otherwise there are only costs to show."""
        kpis = self.results._source.overview
        return bool(kpis.loc[kpis["kpi"] == "revenue_rate", "value"].any())

    def _wide(self, rows: pd.DataFrame, index: str) -> pd.DataFrame:
        names = list(dict.fromkeys((*_OF_A_SCOPE, *_OF_A_LINK, *_OTHERS, *_RATES)))
        rows = rows[rows["kpi"].isin(names)]
        table = rows.pivot(index=index, columns="kpi", values="value").reindex(rows[index].unique(), columns=names)
        table["missed"] = (table["demanded"] * (1 - table["fill_rate"].fillna(1))).round(6)
        for name in _RATES:
            table[name.removesuffix("_rate")] = table[name] * self.span
        if not self.sells:
            table["operating_profit"] = np.nan
        return self._with_supply(table).rename_axis(index=index, columns=None)

    def _with_supply(self, table: pd.DataFrame) -> pd.DataFrame:
        """The KPI counts time units, and a reader takes its name at its word."""
        supply = {"days_of_supply": np.nan, "time_of_supply": np.nan}
        return table.assign(**supply | {self._supply: table["days_of_supply"] / self._per_day})

    @cached_property
    def by_scope(self) -> pd.DataFrame:
        kpis = self.results._source.overview
        return self._wide(kpis[kpis["item"].isna()], "scope")

    @cached_property
    def by_item(self) -> pd.DataFrame:
        """`abc` goes by revenue, or else by the value of demand, or else by units."""
        kpis = self.results._source.overview
        table = self._wide(kpis[(kpis["scope"] == "chain") & kpis["item"].notna()], "item")
        worth = table["demanded"] * table["stock_value"] / table["mean_stock"]
        table["weight"] = next(
            (each for each in (table["revenue"], worth) if each.sum() > 0), table["demanded"]
        ).fillna(0)
        ranked = table["weight"].sort_values(ascending=False, kind="stable")
        before = (ranked.cumsum() - ranked) / (ranked.sum() or 1)
        table["abc"] = pd.Series(
            np.select([(before < 0.8) & (ranked > 0), (before < 0.95) & (ranked > 0)], ["A", "B"], "C"),
            ranked.index,
            object,
        )
        return table

    def summary(self) -> Listing:
        chain = self.by_scope.loc[["chain"]]
        service = "fill_rate", "order_fill_rate", "delivered_on_time", "demanded", "missed", "lost_sales"
        money = "revenue", "operating_profit", "cost", "profit", "stock_value"
        return Listing("Summary", _told(chain, (*service, *money, "mean_stock", "tonne_km", "co2")))

    def profit_and_loss(self) -> Listing:
        chain, unit = self.by_scope.loc["chain"].to_dict(), self.results.run.time_unit or "time unit"
        return profit_and_loss({str(name): value for name, value in chain.items()}, self.span, unit)

    def _of_kind(self, *kinds: str) -> pd.DataFrame:
        return self.by_scope[[self.kind.get(path) in kinds for path in self.by_scope.index]]

    def sites(self) -> Listing:
        table = self._of_kind("sub-chain", "member", "carrier").drop("chain", errors="ignore")
        table = table if len(table) else self.by_scope.loc[["chain"]]
        to_order = table.index.isin(self.results.run.to_order) & (table["fill_rate"] == 0) & (table["lost_sales"] == 0)
        table = table.assign(
            missed=table["missed"].mask(to_order, 0),
            fill_rate=table["fill_rate"].astype(object).mask(to_order, TO_ORDER),
            order_fill_rate=table["order_fill_rate"].mask(to_order),
        )
        note = "A group counts only what crosses its boundary."
        places = self.results.places
        external = table.index.isin(places.loc[places["external"] > 0, "scope"])
        others = table[external].sort_values("demanded", ascending=False, kind="stable")
        table = pd.concat([_worst_first(table[~external]), others.rename(lambda path: f"{path} (external)")])
        return Listing("Sites", _told(table, _OF_A_SCOPE).reset_index(), note)

    @property
    def _ranked(self) -> bool:
        return len(self.by_item) > 4 and bool(self.by_item["weight"].any())

    def items(self) -> Listing:
        names = (*["abc"] * self._ranked, *(name for name in _OF_A_SCOPE if name != "utilisation"))
        rows = self._described(_told(_worst_first(self.by_item), names).reset_index())
        return Listing("Items", rows, "For the whole chain.")

    def _described(self, rows: pd.DataFrame) -> pd.DataFrame:
        """With each item's description beside it."""
        if descriptions := self.results.run.descriptions:
            rows = rows.copy()
            rows.insert(
                list(rows).index("item") + 1, "description", [descriptions.get(each, "") for each in rows["item"]]
            )
        return rows

    def classes(self) -> Listing:
        table = self.by_item.assign(items=1).groupby("abc")
        sums = table[["items", "demanded", "missed", "revenue", "stock_value", "mean_stock"]].sum()
        sums["fill_rate"] = 1 - sums["missed"] / sums["demanded"]
        rows = _told(sums, ("items", "demanded", "fill_rate", "revenue", "stock_value", "mean_stock")).reset_index()
        note = "A is the items that bring the first 80% of sales, B the next 15%, and C the rest."
        return Listing("ABC classes", rows if self._ranked else rows[:0], note)

    def lanes(self) -> Listing:
        table = self._of_kind("link").sort_values("received", ascending=False, kind="stable")
        rows = _told(table, (*_OF_A_LINK, "mean_in_transit", "cost", "tonne_km", "co2"))
        return Listing(
            "Lanes",
            rows.rename(self._nameless_lanes() | numbered_lanes(self.results)).rename_axis("lane").reset_index(),
        )

    def _nameless_lanes(self) -> dict[str, str]:
        """A link's number tells a reader nothing, so its ends go before it."""
        lanes, ends = self.results.lanes, defaultdict[str, tuple[set[str], set[str]]](lambda: (set(), set()))
        for link, supplier, buyer in set(zip(lanes["link"], lanes["supplier"], lanes["buyer"], strict=True)):
            if link.rpartition(".")[2].startswith("links["):
                ends[link][0].add(self._site(supplier))
                ends[link][1].add(self._site(buyer))
        return {
            link: " to ".join(min(end) if len(end) == 1 else f"{len(end):,} sites" for end in pair) + f" ({link})"
            for link, pair in ends.items()
        }

    def _site(self, storage: str) -> str:
        return str(self._parent.get(storage, "outside")).removesuffix(".self")

    def customers(self) -> Listing:
        table = self.results.customers.groupby("customer")[["demanded", "missed", "revenue"]].sum()
        table["fill_rate"] = 1 - table["missed"] / table["demanded"]
        table = table.sort_values(["missed", "demanded"], ascending=False, kind="stable")
        return Listing("Customers", _told(table, ("demanded", "missed", "fill_rate", "revenue")).reset_index())

    def freight(self) -> Listing:
        table = self.results.freight.groupby("mode")[["tonne_km", "co2"]].sum()
        return Listing("Freight by mode", _told(table[table["tonne_km"] > 0], ("tonne_km", "co2")).reset_index())

    def hauls(self) -> Listing:
        table = self.results.hauls.sort_values("distance", ascending=False, kind="stable")
        rows = _told(table, ("units", "distance", "cost", "tonne_km", "co2")).copy()
        for end in ("buyer", "supplier"):
            rows.insert(0, end, table[end])
        note = "A leg is shared by the size of what is on board; the way back and a trip's cost by that of the load."
        return Listing("Vehicles by buyer", rows, note)

    def by_period(self, period: str) -> Listing:
        table = self.results.periods
        table = table[(table["scope"] == "chain") & (table["period"] == period)]
        money = ["revenue", *["cost_of_sales", "operating_profit"] * self.sells, "cost", "profit"]
        rows = _told(table, [*BY_PERIOD[: BY_PERIOD.index("revenue")], *money, "tonne_km", "co2"])
        if len(table):
            rows.insert(0, f"{period} from", table["start_date"])
        note = (
            "The first and the last may be shorter."
            if self.results.run.start
            else "Give the model a `start` to see its months."
        )
        return Listing(f"{period.title()}s", rows, note)

    def _with_sites(self, stocks: pd.DataFrame) -> pd.DataFrame:
        """Indexed by storage and item."""
        sites = [self._parent[storage].removesuffix(".self") for storage in stocks["scope"]]
        return stocks.set_index(["scope", "item"], drop=False).assign(scope=sites).rename_axis(["storage", "of"])

    def shortages(self, most: int) -> Listing:
        stocks = self.results.stocks
        to_order = (
            [self._parent[path].removesuffix(".self") in self.results.run.to_order for path in stocks["scope"]]
            if self.results.run.to_order
            else False
        )
        short = stocks[
            (stocks["final_missed"] > 0) & ~(np.array(to_order) & (stocks["cause_level"] == stocks["missed"]))
        ]
        table = self._with_sites(short.nlargest(most, "final_missed"))
        table = table.assign(missed=table["final_missed"], fill_rate=1 - table["final_missed"] / table["final_demand"])
        lanes, suppliers = self.results.lanes, defaultdict[tuple[str, str], set[str]](set)
        lanes = lanes[lanes["item"].isin(table["item"])]
        for buyer, item, supplier in zip(
            *(lanes[name].tolist() for name in ("buyer", "item", "supplier")), strict=True
        ):
            suppliers[buyer, item].add(supplier)
        table["cause"] = [
            self._cause(storage, suppliers[storage, item], row)
            for (storage, item), row in zip(table.index, table[list(CAUSES)].to_numpy(), strict=True)
        ]
        note = "Units that customers did not get when they asked, and what the stock was waiting for."
        return Listing(
            "Most missed demand", self._described(table[["item", "scope", "missed", "fill_rate", "cause"]]), note
        )

    def _cause(self, storage: str, suppliers: set[str], units: np.ndarray[tuple[int], np.dtype[np.float64]]) -> str:
        shares = sorted(zip((units / (units.sum() or 1)).tolist(), CAUSES, strict=True), reverse=True)
        main = [(share, cause) for share, cause in shares[:2] if share >= 0.15] or [(1, "cause_capacity")]
        words = dict(_CAUSES)
        if len(suppliers) == 1:
            words["cause_supplier"] = f"{self._site(min(suppliers))} was short"
        elif not suppliers:
            words["cause_supplier"] = "its inputs were short"
            if self._parent[storage] not in self._makers:
                words["cause_level"] = "nobody supplies it"
        return "; ".join(words[cause] + f" ({share:.0%})" * (share < 0.995) for share, cause in main)

    def idle(self, most: int) -> Listing:
        stocks = self.results.stocks
        by = "stock_value" if stocks["stock_value"].sum() > 0 else "mean_stock"
        table = self._with_supply(self._with_sites(stocks[stocks[by] > 0].nlargest(most, by)))
        rows = pd.concat([table[["item", "scope"]], _told(table, ("stock_value", "mean_stock", self._supply))], axis=1)
        note = f"Means over the measured time. A stock with no {heading(self._supply)} was never drawn on."
        return Listing("Most idle money" if by == "stock_value" else "Most stock", self._described(rows), note)

    def busiest(self, most: int) -> Listing:
        table = self._of_kind("manufacturing", "fleet")
        table = table[table["utilisation"] > 0].nlargest(most, "utilisation")
        rows = _told(table, ("utilisation", "waiting_share", "failed_share", "batches", "trips"))
        return Listing(
            "Busiest resources", rows.rename_axis("resource").reset_index().set_index("resource", drop=False)
        )


def numbered_lanes(results: Results) -> dict[str, str]:
    """Lanes between the same two sites differ by a number, and are shown by what they carry."""
    lanes, scopes, descriptions = results.lanes, results.scopes, results.run.descriptions
    plain = {link: re.sub(r" \(\d+\)$", "", link) for link in scopes.loc[scopes["kind"] == "link", "scope"]}
    alike = Counter(plain.values())
    numbered = [link for link, name in plain.items() if alike[name] > 1]
    own = lanes[lanes["link"].isin(numbered)].sort_values("received", ascending=False, kind="stable")
    carried = own.groupby("link")["item"].unique().to_dict()
    items = {link: listed((described(item, descriptions) for item in carried.get(link, ())), 2) for link in numbered}
    return {link: f"{plain[link]}: {names}" if names else f"{link}: not used" for link, names in items.items()}


def _worst_first(table: pd.DataFrame) -> pd.DataFrame:
    return table.sort_values(["missed", "stock_value", "mean_stock"], ascending=False, kind="stable")


def _told(table: pd.DataFrame, names: "tuple[str, ...] | list[str]") -> pd.DataFrame:
    """The columns that say something."""
    return table[
        [
            name
            for name in names
            if table[name].notna().any()
            and (name in _KEPT or name.endswith(("_rate", "_on_time")) or table[name].any())
        ]
    ]
