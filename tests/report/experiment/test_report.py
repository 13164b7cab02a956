import csv

import pandas as pd
import pytest

import fractalsc
from fractalsc.report.charts import EXPERIMENT_CHARTS

from support import call, experiment, pick


@pytest.fixture(scope="module")
def fleets(tmp_path_factory):
    vary = {"inbound_trucks": [2, 3, 5], "outbound_trucks": [1, 2]}
    results = fractalsc.Experiment("fractal-example", vary=vary, replications=3).run(workers=1)
    return results, fractalsc.save(results, tmp_path_factory.mktemp("fleets")).parent


def test_the_folder_holds_the_frames_and_every_chart(fleets):
    results, folder = fleets
    params = ["param.inbound_trucks", "param.outbound_trucks"]
    assert list(results.runs) == ["scenario", "replication", "seed", *params, "scope", "item", "kpi", "value"]
    assert list(results.summary) == ["scenario", *params, "scope", "item", "kpi", "n", "mean", "ci_low", "ci_high"]
    for name in ("runs", "summary", "differences"):
        written, frame = (
            table.fillna({"item": ""}) for table in (pd.read_csv(folder / f"{name}.csv"), getattr(results, name))
        )
        pd.testing.assert_frame_equal(written, frame, check_dtype=False, rtol=1e-12)
    assert {path.stem for path in folder.glob("*.png")} == set(EXPERIMENT_CHARTS)
    assert (folder / "report.html").read_text().count("data:image/png") == len(EXPERIMENT_CHARTS)


def test_charts_show_the_summary(fleets):
    results, _ = fleets
    means = list(pick(results.summary, "makespan")["mean"])
    assert list(fractalsc.plot(results, "comparison").axes[0].lines[0].get_xdata()) == means
    assert [list(line.get_ydata()) for line in fractalsc.plot(results, "response").axes[0].lines] == [
        means[::2],
        means[1::2],
    ]
    assert fractalsc.plot(results, "heat_map").axes[0].images[0].get_array().tolist() == [means[::2], means[1::2]]
    trips = fractalsc.plot(results, "comparison", "logistics.TE2", kpis=["trips"]).axes[0].lines[0].get_xdata()
    assert list(trips) == list(pick(results.summary, "trips", "logistics.TE2")["mean"])


def test_the_stock_band_holds_the_runs_mean():
    results = experiment(replications=8).run(workers=1)
    assert results.stock["mean"].mean() == pytest.approx(pick(results.summary, "mean_stock")["mean"].item())
    assert (results.stock["low"] <= results.stock["high"]).all()


def test_plot_redraws_from_the_records_alone(fleets, tmp_path):
    (tmp_path / "records.sqlite").write_bytes((fleets[1] / "records.sqlite").read_bytes())
    done = call("plot", tmp_path, "--chart", "trade_off")
    assert done.exit_code == 0
    assert (tmp_path / "trade_off.png").read_bytes() == (fleets[1] / "trade_off.png").read_bytes()
    assert "did you mean 'makespan'?" in call("plot", tmp_path, "--kpi", "makespn").stderr


def test_users_text_stays_text(tmp_path):
    names = ["<script>$x^{$", '@SUM("a", b)', "'); DROP TABLE runs; --"]
    leads = [{"dist": "poisson", "mean": 2}, 1, 2]
    scenarios = {name: {"lead": lead} for name, lead in zip(names, leads, strict=True)}
    results = experiment(name=names[0], scenarios=scenarios, replications=2, compare=["mean_stock"]).run(workers=1)
    assert "<script" not in fractalsc.save(results, tmp_path).read_text()
    with (tmp_path / "runs.csv").open() as file:
        rows = {row["scenario"]: row["param.lead"] for row in csv.DictReader(file)}
    assert rows == {names[0]: '{"dist": "poisson", "mean": 2}', f"'{names[1]}": "1", f"'{names[2]}": "2"}


def test_results_can_be_saved_again_but_not_over_others(tmp_path):
    results, others = (
        experiment(params={"rate": rate}, replications=1, keep={"kpis": "utilisation"}).run(workers=1)
        for rate in (1, 2)
    )
    for _ in range(2):
        assert "rate=1" in fractalsc.save(results, tmp_path).read_text()
    with pytest.raises(fractalsc.InputError, match="other records"):
        fractalsc.save(others, tmp_path)
