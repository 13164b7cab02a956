import csv
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.text import Text

import fractalsc
from fractalsc.report.charts import CHARTS
from fractalsc.results.columns import COLUMNS

from support import CASES, run, shop


@pytest.fixture(scope="module")
def example():
    return fractalsc.load("fractal-example").run()


def curves(axes):
    legend = axes.get_legend()
    return dict(
        zip((text.get_text() for text in legend.get_texts()), (line.get_ydata() for line in axes.lines), strict=False)
    )


def texts(figure):
    return [text.get_text() for text in figure.findobj(Text)]


def test_a_saved_run_holds_everything_and_opens_again(example, tmp_path):
    page = fractalsc.save(example, tmp_path).read_text()
    assert {path.stem for path in tmp_path.glob("*.png")} == set(CHARTS) - {
        *("map", "periods", "abc", "service_against_stock"),
        "cost_breakdown",
        "bullwhip",
        "disruption",
        "plan",
    }
    assert page.count("data:image/png;base64,") == len(CHARTS) - 8
    assert not re.search(r"https?:|<script[^>]* src|<link", page)
    opened = fractalsc.open_results(tmp_path)
    assert opened.run == example.run
    for table in COLUMNS:
        assert getattr(opened, table).equals(getattr(example, table)), table


def test_vehicle_bars_are_the_kpis(example):
    bars = fractalsc.plot(example, "vehicle_utilisation", "logistics.TE1").axes[0].patches[:3]
    expected = [example.kpi("utilisation", f"logistics.TE1[{index}]") for index in (1, 2, 3)]
    assert [bar.get_width() for bar in bars] == pytest.approx(expected)


def test_machine_curves_end_at_the_kpis(example):
    ends = {
        name: values[-1] for name, values in curves(fractalsc.plot(example, "machine_utilisation", "M").axes[0]).items()
    }
    expected = {name: example.kpi("utilisation", name.split()[0]) for name in ("M.ME1", "M.ME2", "M.ME3", "M overall")}
    assert ends == pytest.approx(expected, abs=1e-6)


def test_charts_are_narrowed_by_scope_and_item(example):
    drawn = curves(fractalsc.plot(example, "stock_by_storage", "D1", "P2").axes[0])
    assert {name: values[-1] for name, values in drawn.items()} == {"D1.SE1": 50, "D1.SE2": 50}


@pytest.mark.parametrize("scope", ["M.demand", "M.ME1", "M.SE1", "logistics.TE1[1]", "logistics.transport_planning"])
def test_each_element_has_a_chart_over_time(example, scope):
    assert np.max(fractalsc.plot(example, "element", scope).axes[0].lines[0].get_ydata()) > 0


@pytest.mark.parametrize(
    ("arguments", "told"),
    [(["gant"], "'gantt'"), (["gantt", "MM"], "'M'"), (["gantt", "M", "P11"], "'P1'"), (["gantt", "D1"], "no batches")],
)
def test_a_chart_that_cannot_be_drawn_says_why(example, arguments, told):
    with pytest.raises(fractalsc.InputError, match=told):
        fractalsc.plot(example, *arguments)


def test_a_thousand_members_roll_up():
    results = fractalsc.load(CASES / "tree.yaml", stores=100, days=5).run()
    drawn = curves(fractalsc.plot(results, "stock_by_storage").axes[0])
    assert list(drawn) == ["plant.store", "region[*].depot.store (all 10)", "region[*].shop[*].store (all 1,000)"]
    assert sum(values[-1] for values in drawn.values()) == pytest.approx(results.kpi("end_stock"))
    assert {"region × 10", "shop × 100"} < set(texts(fractalsc.plot(results, "network")))


def test_users_text_stays_text(tmp_path):
    names = ["<script>alert(1)</script>", "$\\frac{$", "@SUM(A1)", "_hidden", "'quoted", "NA"]
    member = {"storage": {"-s": {"stock": dict.fromkeys(names, 1)}}}
    results = run({"name": names[0], "horizon": 2, "chain": {"parts": {"<b>&": member}}})
    page = fractalsc.save(results, tmp_path, svg=True).read_text()
    assert page.count("<script") == 1  # its own, which sorts the tables
    assert "<b>&" not in page
    assert "&lt;script&gt;" in page
    assert ElementTree.parse(tmp_path / "stock_by_item.svg").find(".//{*}script") is None
    assert len(curves(fractalsc.plot(results, "stock_by_item").axes[0])) == len(names)
    with (tmp_path / "kpis.csv").open() as file:
        assert "'@SUM(A1)" in {row["item"] for row in csv.DictReader(file)}
    assert fractalsc.open_results(tmp_path).kpis.equals(results.kpis)


def test_saving_over_a_run_leaves_none_of_its_charts_but_other_files(tmp_path):
    for name in ("run.json", "gantt.png", "notes.png"):
        (tmp_path / name).write_text("old")
    fractalsc.save(run(shop(1)), tmp_path)
    assert [(tmp_path / name).exists() for name in ("gantt.png", "notes.png")] == [False, True]


def test_a_newer_format_is_refused_by_name(tmp_path):
    (tmp_path / "run.json").write_text('{"format": 99}')
    with pytest.raises(fractalsc.InputError, match="format 99"):
        fractalsc.open_results(tmp_path)


def test_charts_of_operations_show_the_kpis():
    results = fractalsc.load("disruption").run()

    def first_bar(chart):
        return sum(bar.get_width() for bar in fractalsc.plot(results, chart).axes[0].patches if bar.get_y() < 0)

    assert first_bar("cost_breakdown") == pytest.approx(results.kpi("cost_rate"))
    assert first_bar("lead_times") == pytest.approx(
        sum(results.kpi(f"{stage}_time", "port") for stage in ("information", "transport"))
    )
    assert 1 + first_bar("bullwhip") == pytest.approx(
        np.median([results.kpi("bullwhip", f"dealer[{n}]") for n in (1, 2, 3, 4)])
    )
    assert (90, 30) in [
        (span.get_x(), span.get_width()) for span in fractalsc.plot(results, "disruption").axes[0].patches
    ]
