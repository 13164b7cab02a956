"""Patterns whose answers are known from theory, arithmetic or the paper. Each runs at its full length."""

import pytest
import yaml

import fractalsc
from fractalsc.bundled import bundled

from support import CASES, same_kpis

EXPECTED = yaml.safe_load((CASES / "expected.yaml").read_text())


@pytest.mark.parametrize("entry", EXPECTED, ids=lambda entry: entry["case"])
def test_known_answer(entry):
    results = fractalsc.load(CASES / f"{entry['case']}.yaml", **entry.get("set", {})).run(series=False)
    for scope, item, kpi, value, *tolerance in entry["checks"]:
        assert results.kpi(kpi, scope, item) == pytest.approx(value, rel=[*tolerance, 1e-9][0], abs=1e-9)


def test_the_bundled_example_is_the_papers():
    same_kpis(fractalsc.load("fractal-example").run(), fractalsc.load(CASES / "fractal-example.yaml").run())


@pytest.mark.parametrize("name", bundled())
def test_bundled_patterns_run_cleanly(name):
    results = fractalsc.load(name).run()
    assert not results.run.stalled
    assert not results.run.warnings
    assert results.run.events > 100
