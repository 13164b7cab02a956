"""Patterns whose answers are known from theory, arithmetic or the paper. Each runs at its full length."""

import pytest
import yaml

import fractalsc
from fractalsc.bundled import bundled

from support import CASES, run, same_kpis

EXPECTED = [
    {**entry, "file": file.parent / (entry["case"] + ".yaml" * (not (file.parent / entry["case"]).is_dir()))}
    for file in sorted(CASES.rglob("expected.yaml"))
    for entry in yaml.safe_load(file.read_text())
]


@pytest.mark.parametrize("entry", EXPECTED, ids=lambda entry: entry["case"])
def test_known_answer(entry):
    results = fractalsc.load(entry["file"], **entry.get("set", {})).run(series=False)
    for scope, item, kpi, value, *tolerance in entry["checks"]:
        assert results.kpi(kpi, scope, item) == (value and pytest.approx(value, rel=[*tolerance, 1e-9][0], abs=1e-9))


def test_the_bundled_example_is_the_papers():
    same_kpis(fractalsc.load("fractal-example").run(), fractalsc.load(CASES / "fractal-example.yaml").run())


@pytest.mark.parametrize("name", sorted(bundled().keys() - {"library"}))
def test_bundled_patterns_run_cleanly(name):
    results = fractalsc.load(name).run()
    assert not results.run.stalled
    assert not results.run.warnings
    assert results.run.events > 100


@pytest.mark.parametrize(
    ("use", "supplier", "buyer", "members"),
    [
        ("{use: serial_line, with: {depth: 4}}", "{use: supplier}", "{use: retailer}", 6),
        ("{use: plant}", "{use: supplier, with: {item: material}}", "{use: retailer}", 3),
        ("{use: warehouse}", "{use: assembly_tree, with: {depth: 3}}", "{use: retailer}", 7 + 8 + 2),
        (
            "{use: warehouse, with: {low: 900, high: 2000}}",
            "{use: supplier}",
            "{use: distribution_tree}",
            2 + 1 + 3 + 9,
        ),
    ],
)
def test_the_librarys_patterns_fit_together(use, supplier, buyer, members):
    results = run(f"""
        include: [library]
        horizon: 60
        chain:
          parts: {{a: {supplier}, b: {use}, c: {buyer}}}
          links: [{{from: a, to: b, lead_time: 1}}, {{from: b, to: c, lead_time: 1}}]
    """)
    assert (results.scopes["kind"] == "member").sum() == members
    assert results.kpi("demanded", "a") > 0
    assert results.kpi("fill_rate") > 0.99


def test_sharing_demand_lowers_the_bullwhip():
    alone, sharing = (fractalsc.load("four-stage", share_demand=share).run(series=False) for share in (False, True))
    assert alone.kpi("demanded") == sharing.kpi("demanded")
    assert sharing.kpi("bullwhip") < alone.kpi("bullwhip") / 2


def test_beer_game_players_who_count_their_supply_line_make_smaller_waves():
    forgetful, mindful = (
        fractalsc.load("beer-game", **params).run() for params in ({}, {"supply_line": 1, "level": 28})
    )
    assert 1 < mindful.kpi("bullwhip") < forgetful.kpi("bullwhip") / 2
