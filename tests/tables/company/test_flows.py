"""Flows and fleets in the standard tables give what the same chain gives in YAML."""

import io

import pandas as pd
import pytest

import fractalsc

from support import run

TABLES = {
    "settings": "setting,value\nstart,2026-01-05\nhorizon,40\nshortage,lost",
    "items": "item,shelf_life\nmilk,12\nempties,",
    "sites": "site\ndepot\neast\nwest",
    "stock": """site,item,on_hand,level,returns,returns_after,returns_as,min_life
        depot,milk,60,60,,,,
        east,milk,12,12,100%,2,Empties,1
        east,empties,0,,,,,
        west,milk,40,40,,,,""",
    "demand": "site,item,quantity,every\neast,milk,7,1\nwest,milk,4,1",
    "fleets": "fleet,site,count,load,min_load,hold,max_wait\nVan,depot,2,20,10,yes,2",
    "lanes": """from,to,lead_time,item,role,keep,patience,opens,closes,via,min_life
        outside,depot,6,,,,,,2026-01-25,,
        outside,depot,3,,,,,2026-01-25,,,
        depot,east,1,,,,1,,,van,2
        outside,east,2,milk,,,,,,,
        depot,west,1,,,,,,,VAN,
        west,east,0.5,,Emergency,15,,,,,
        depot,east,0.25,milk,emergency,,,,,,""",
}
PATTERN = """
    horizon: 40
    items: {milk: {shelf_life: 12}}
    chain:
      parts:
        depot:
          storage: {s: {stock: {milk: 60}}}
          demand: {replenish: [{item: milk, level: 60}]}
          transport: {van: {count: 2, load: {min: 10, max: 20}, hold: true, max_wait: 2}}
        east:
          storage: {s: {stock: {milk: 12, empties: 0}}}
          demand:
            customers:
              - {item: milk, every: 1, quantity: 7, shortage: lost, min_life: 1,
                 returns: {share: 1, after: 2, as: empties}}
            replenish: [{item: milk, level: 12}]
        west:
          storage: {s: {stock: {milk: 40}}}
          demand:
            customers: [{item: milk, every: 1, quantity: 4, shortage: lost}]
            replenish: [{item: milk, level: 40}]
      links:
        - {from: outside, to: depot, lead_time: 6, closes: 20}
        - {from: outside, to: depot, lead_time: 3, opens: 20}
        - {from: depot, to: east, lead_time: 1, patience: 1, via: depot.van, min_life: 2}
        - {from: outside, to: east, lead_time: 2, items: milk}
        - {from: depot, to: west, lead_time: 1, via: depot.van}
        - {from: west, to: east, lead_time: 0.5, role: emergency, keep: 15}
        - {from: depot, to: east, lead_time: 0.25, role: emergency}
"""


def tables(**changed):
    texts = {name: text.replace(*changed.get(name, ("", ""))) for name, text in TABLES.items()}
    return {name: pd.read_csv(io.StringIO(text), skipinitialspace=True, dtype=str) for name, text in texts.items()}


def test_tables_and_yaml_agree():
    ours, theirs = fractalsc.load(tables()).run(), run(PATTERN)
    for kpi in ("emergency_served", "returned", "waste", "trips", "mean_stock", "fill_rate", "ordered"):
        assert ours.kpi(kpi) == theirs.kpi(kpi) > 0


@pytest.mark.parametrize(
    ("table", "old", "new", "line", "words"),
    [
        ("lanes", "VAN", "vann", 6, "no fleet of the table fleets"),
        ("lanes", "Emergency,15", ",15", 7, "add `role: emergency`"),
        ("stock", "100%", "", 3, "fill in 'returns'"),
        ("stock", "100%", "20", 3, "at most 1"),
        ("stock", "Empties", "emptys", 3, "did you mean 'empties'"),
        ("fleets", "20,10", ",", 2, "set `load`"),
    ],
)
def test_a_fault_is_told_at_its_row(table, old, new, line, words):
    with pytest.raises(fractalsc.InputError, match=words) as caught:
        fractalsc.load(tables(**{table: (old, new)}))
    assert caught.value.problems[0].where.line == line
