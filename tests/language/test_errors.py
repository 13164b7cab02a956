"""Bad input gets its file, its line and a remedy."""

import re

import pytest

import fractalsc

from support import load, problems, refused, same_kpis

GOOD = """\
horizon: 10
params: {level: 5}
patterns:
  site:
    storage:
      shelf: {stock: {café: 3}, holding_cost: 1}
    demand:
      customers: [{item: café, every: 1, quantity: {dist: poisson, mean: 2}}]
      replenish: [{item: café, policy: base_stock, level: =level}]
chain:
  parts:
    shop: {use: site, count: 2}
    haulier: {transport: {van: {count: 1, load: {min: 1, max: 9}}}}
  links:
    - {from: outside, to: shop, lead_time: 1, via: haulier.van}
"""


@pytest.mark.parametrize(
    ("good", "bad", "line", "told"),
    [
        ("holding_cost", "holding_cots", 6, "did you mean 'holding_cost'?"),
        ("quantity", "qantity", 8, "did you mean 'quantity'?"),
        ("every: 1, ", "", 8, "needs `every`"),
        ("every: 1", "every: 0", 8, "no time would pass"),
        ("every: 1", "every: 0.0000001", 8, "below a millionth"),
        ("every: 1", "every: {dist: gamma, mean: 1, sd: 1e6}", 8, "all draws would be 0"),
        ("policy: base_stock, level: =level", "min: 1, max: 5", 9, "add `policy: min_max`"),
        ("=level", "=1 if level == '5' else 0", 9, "text with a number"),
        ("count: 2", "with: =level", 12, "cannot stand for `with`"),
        ("  parts:\n", "  parts:\n    extra: =level\n", 12, "cannot stand for `parts`"),
        ("  links:\n", "  links:\n    - =level\n", 15, "cannot stand for `links`"),
        ("horizon: 10", "horizon: 10\nformat: =99", 2, "cannot stand for `format`"),
        ("every: 1", "every: {dist: normal, mean: -50, sd: 1}", 8, "no time would pass"),
        ("every: 1", "every: 1, shortage: lose", 8, "did you mean 'lost'?"),
        ("every: 1", "every: 1, at: shlef", 8, "did you mean 'shelf'?"),
        ("every: 1", "every: true", 8, "must be a number"),
        ("every: 1", "every: 1,5", 8, "decimal point"),
        ("every: 1", "every:1", 8, "write every: 1"),
        ("every: 1", "every: 1, priority: 2", 8, "`rationing: priority`"),
        ("every: 1", "every: 1, patience: 2, shortage: lost", 8, "do not wait at all"),
        ("holding_cost: 1", "capacity: 2, shelf_life: {cafe: 1}", 6, "did you mean 'café'?"),
        ("holding_cost: 1", "rationing: proportional, whole_orders: true", 6, "in part"),
        ("base_stock, level: =level", "forecast, cover: 1", 9, "either `window`"),
        ("lead_time: 1", "priority: 1", 15, "would change nothing"),
        ("lead_time: 1", "price: {tea: 1}", 15, "carries no 'tea'"),
        ("horizon: 10", "horizon: 10\nitems: {cafe: {size: 2}}", 2, "did you mean 'café'?"),
        ("horizon: 10", "horizon: 10\nitems: {café: {size: 10}}", 16, "no vehicle holds"),
        ("{transport:", "{transport_planning: {strategy: timetable}, transport:", 13, "go together"),
        ("  links:", "  disruptions: [{at: shpo, start: 1, duration: 1}]\n  links:", 14, "did you mean 'shop'?"),
        ("  links:", "  disruptions: [{at: shop, duration: 1}]\n  links:", 14, "say when"),
        ("  links:", "  disruptions: [{at: shop, start: 1}]\n  links:", 14, "say how long"),
        ("  links:", "  disruptions: [{every: 0, duration: 1}]\n  links:", 14, "no time would pass"),
        ("poisson", "poison", 8, "did you mean 'poisson'?"),
        ("mean: 2", "mean: 2, sd: 1", 8, "unknown key 'sd'"),
        ("poisson, mean: 2", "uniform, min: 3, max: 2", 8, "min (3) is above max (2)"),
        ("[{item: café, every", "[{item: cafe, every", 8, "did you mean 'café'?"),
        ("base_stock", "basestock", 9, "did you mean 'base_stock'?"),
        ("level: =level", "review: 0", 9, "must be at least"),
        ("=level", "=levle", 9, "did you mean 'level'?"),
        ("=level", "level", 9, "write =level"),
        ("=level", "=level - 9", 9, "is -4 (from =level - 9)"),
        ("=level", "=1 / (level - 5)", 9, "divides by zero"),
        ("=level", "=level ^ 2", 9, "write **"),
        ("=level", "=level +", 9, "not a complete formula"),
        ("=level", "=max(1, level)", 9, 'write "=max(1, level)"'),
        ("item: café, policy", 'item: =f"caf{level}", policy', 9, """write '=f"caf{level}"'"""),
        ("use: site", "use: sight", 12, "did you mean 'site'?"),
        ("count: 2", "count: 2.5", 12, "whole number"),
        ("count: 2", "with: {level: 2}", 12, "the pattern 'site' has no param 'level'"),
        ("count: 2", "storage: {}", 12, "cannot have its own `storage`"),
        ("min: 1, max: 9", "min: 10, max: 9", 13, "above max"),
        ("count: 1,", "count: 0,", 15, "has no vehicles"),
        ("to: shop", "to: shops", 15, "did you mean 'shop'?"),
        ("to: shop", "to: shop.shlef", 15, "did you mean 'shelf'?"),
        ("to: shop", "to: shop[1]", 15, 'write "shop[1]"'),
        ("to: shop", "to: outside", 15, "only supplies"),
        ("to: shop", "to: haulier", 15, "carries nothing"),
        ("to: shop", "to: shop, items: [tea]", 15, "cannot carry 'tea'"),
        ("haulier.van", "van", 15, "haulier.van"),
        ("horizon: 10", "name: endless", 8, "set a `horizon`"),
        ("horizon: 10", "horizon: 10\nwarmup: 10", 2, "nothing to measure"),
        ("horizon: 10", "format: 2", 1, "format 2"),
        ("horizon: 10", "horizon: !!python/name:os.getcwd 10", 1, "remove the tag"),
        ("level: 5", "level: =other, other: =level", 2, "in a loop"),
        ("  parts:\n", "  parts:\n    self: {}\n", 12, "reserved"),
    ],
)
def test_one_fault_gets_one_message(good, bad, line, told):
    assert good in GOOD
    refused(GOOD.replace(good, bad), line, told)


@pytest.mark.parametrize(
    "expression",
    ["__import__('os')", "level.real", "(lambda: 1)()", "[1][0]", "open('x')", "f'{level.__class__}'", "(a := 1)"],
)
def test_an_expression_cannot_run_code(expression):
    refused(GOOD.replace("=level", f'"={expression}"'), 9, "cannot compute")


def test_faults_come_all_at_once():
    text = GOOD.replace("horizon", "horizn").replace("café: 3", "café: -3").replace("=level", "=levle")
    assert [line for line, _ in problems(text.replace("to: shop", "to: shpo"))] == [1, 6, 9, 15]


def test_a_pattern_that_is_not_used_is_checked_too():
    refused(GOOD.replace("patterns:", "patterns:\n  spare: {storge: {}}"), 4, "did you mean 'storage'?")


def test_a_fault_in_an_included_file_names_that_file_and_the_use(tmp_path):
    (tmp_path / "lib.yaml").write_text(
        "patterns:\n  inner:\n    params: {n: 1}\n    storage: {s: {stock: {x: =n}}}\n"
        "  outer:\n    parts:\n      cell: {use: inner, count: 3, with: {n: =2 - index}}\n"
    )
    (tmp_path / "main.yaml").write_text("include: [lib.yaml]\nchain: {parts: {hub: {use: outer}}}")
    with pytest.raises(fractalsc.InputError, match=r"lib.yaml:4: `x` is -1 .*in hub.cell\[3\].*lib.yaml:7"):
        fractalsc.load(tmp_path / "main.yaml")


@pytest.mark.parametrize(("name", "told"), [("main.yaml", "in a loop"), ("mian.yaml", "did you mean 'main.yaml'")])
def test_a_bad_include(tmp_path, name, told):
    (tmp_path / "main.yaml").write_text(f"{GOOD}include: [{name}]", "utf-8")
    with pytest.raises(fractalsc.InputError, match=f"main.yaml:16: .*{told}"):
        fractalsc.load(tmp_path / "main.yaml")


@pytest.mark.parametrize("text", ["", "# nothing", "- a", "just words"])
def test_a_file_that_is_no_pattern(text):
    refused(text, 1, "fractalsc new")


@pytest.mark.parametrize(
    "data",
    [
        GOOD.encode("utf-8-sig"),
        GOOD.encode("utf-16"),
        GOOD.encode("utf-16-be"),
        GOOD.replace("\n", "\r\n").encode(),
        GOOD.replace("  ", "\u00a0 ").encode(),
        GOOD.replace("café: 3", "cafe\u0301: 3").encode(),
        GOOD.replace("use: site", "use: “site”").encode(),
        f"---\n{GOOD}---\n".encode(),
    ],
    ids=range(8),
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(tmp_path, data):
    (tmp_path / "chain.yaml").write_bytes(data)
    same_kpis(fractalsc.load(tmp_path / "chain.yaml").run(), load(GOOD).run())


def test_a_code_page_that_cannot_be_western_is_not_guessed(tmp_path):
    (tmp_path / "chain.yaml").write_bytes(re.sub("[^\0-~]", "склад", GOOD).encode("cp1251"))
    with pytest.raises(fractalsc.InputError, match=r"chain.yaml:6: .*save it as UTF-8"):
        fractalsc.load(tmp_path / "chain.yaml")


def test_a_tab_whose_width_decides_the_meaning_is_refused():
    refused("chain:\n  parts:\n    a:\n\tb:\n", 4, "indent with spaces")
