"""The studio's files, edits, drawings and runs, without a browser."""

import random
import re
import socket
import sys

import pytest

import fractalsc
from fractalsc.bundled import bundled
from fractalsc.errors import Problems
from fractalsc.experiment.plan import read_plan
from fractalsc.language.syntax.reader import read_yaml
from fractalsc.runtime.coordinator import Coordinator
from fractalsc.runtime.job import Job
from fractalsc.runtime.watch import Watch
from fractalsc.studio import settings
from fractalsc.studio.checking import check_text
from fractalsc.studio.drawing.fractal import MOST, Fractal
from fractalsc.studio.drawing.frames import Frames
from fractalsc.studio.drawing.places import draw_map, located
from fractalsc.studio.drawing.scene import draw_level
from fractalsc.studio.editing import edit
from fractalsc.studio.live import LiveRun
from fractalsc.studio.workspace import Conflict, Draft, Workspace
from fractalsc.units import exact

from generators import pattern
from support import SHOP, call, load, same_kpis, wait_until

NAMES = sorted(bundled().keys() - {"library"})


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    (tmp_path / "secret.yaml").write_text(SHOP)
    (tmp_path / "secret.csv").write_text("x\n1\n")
    (tmp_path / "work" / "up").symlink_to(tmp_path)
    monkeypatch.chdir(tmp_path / "work")
    return Workspace(tmp_path / "work")


@pytest.mark.parametrize("way", ["../", "up/", "absolute"])
def test_nothing_outside_the_folder_is_read_or_written(workspace, way, monkeypatch):
    monkeypatch.setenv("HOME", str(workspace.folder.parent))
    way = f"{workspace.folder.parent}/" if way == "absolute" else way
    (workspace.folder / "e.yaml").write_text(f"pattern: {way}secret.yaml")
    for attempt in (
        lambda: workspace.open(f"{way}secret.yaml"),
        lambda: workspace.open("~/secret.yaml"),
        lambda: workspace.save(Draft("a.yaml", "", ""), f"{way}new.yaml"),
        lambda: workspace.results_folder(f"{way}out"),
        lambda: read_plan("e.yaml", workspace.folder),
    ):
        with pytest.raises(fractalsc.InputError, match="outside the folder"):
            attempt()
    table = f"{{dist: empirical, file: {way}secret.csv, column: x}}"
    for text in (
        f"include: {way}secret.yaml\n{SHOP}",
        f"include: {way}none.yaml\n{SHOP}",
        SHOP.replace("=lead", table),
    ):
        (problem,) = check_text(text, "a.yaml", workspace.folder).problems
        assert "outside the folder" in problem.text
    assert not check_text(f"include: library\n{SHOP}", "a.yaml", workspace.folder).problems
    assert workspace.yaml_files(experiments=False) == []


def test_saving_asks_before_it_replaces_anything_unseen(workspace):
    file = workspace.folder / "a.yaml"
    file.write_bytes(b"name: a\r\n")
    draft = workspace.open("a.yaml")
    draft.text += "horizon: 1\n"
    workspace.save(draft, "a.yaml")
    assert file.read_bytes() == b"name: a\r\nhorizon: 1\r\n"
    file.write_text("other")
    for unaware in (draft, workspace.open("starter")):
        with pytest.raises(Conflict):
            workspace.save(unaware, "a")
    assert file.read_text() == "other"
    with pytest.raises(fractalsc.InputError, match=r"ends in \.yaml"):
        workspace.save(draft, "script.py")


def test_an_edit_changes_one_line_and_keeps_spellings():
    text = "a:   {NO: 010, 007: 1e3}    # one\nb: [x,\n    y]\nc:\n    # two\n    d: 1  # three\n    e: 2\n"
    assert edit(text, [(("c", "e"), "=max(1, n)")]) == text.replace("e: 2", "e: '=max(1, n)'")
    assert "NO: 010, 007: 5}" in edit(text, [(("a", "007"), 5)])
    assert edit('a: {name: "Shop #1", n: 2}\n', [(("a", "n"), 3)]) == 'a: {name: "Shop #1", n: 3}\n'
    assert re.findall("# .*", edit(text, [(("c", "d"), None)])) == ["# one", "# two", "# three"]


@pytest.mark.parametrize("name", NAMES)
def test_every_level_is_drawn_and_every_form_edits_its_own_value(name, tmp_path):
    text = bundled()[name].read_text()
    checked = check_text(text, "a.yaml", tmp_path)
    fractal, levels, fields = Fractal(checked.chain.blueprint), [(0,)], {}
    for level in levels:
        scene = draw_level(fractal, level)
        assert len(set(scene.places)) == len(scene.nodes) <= MOST + 4
        if sites := located(fractal, level):
            assert len(draw_map(fractal, level).scene.places) == len(sites)
        levels += [node.scopes for node in scene.nodes if node.opens]
    for scope in fractal.number.values():
        sections = settings.sections(checked.document, checked.chain, scope)
        fields |= {field.keys: field for section in sections for field in section.fields}
    for way in random.Random(1).sample(sorted(fields, key=str), 3):
        edited = edit(text, [(way, 77)])
        assert settings.written_at(read_yaml(edited, "", Problems()), way) == 77
        assert re.findall("# .*", edited) == re.findall("# .*", text)


def test_a_removed_part_leaves_its_links_and_each_link_has_its_own_form(tmp_path):
    part = "{storage: {s: {stock: {x: 1}}}}"
    text = f"chain:\n  parts: {{a: {part}, ab: {part}, c: {part}}}\n"
    text += "  links: [{name: x, from: a, to: ab}, {name: y, from: [a, ab], to: c}]\n"
    checked = check_text(text, "a.yaml", tmp_path)

    def after_removing(path):
        scope = Fractal(checked.chain.blueprint).number[path]
        changes = settings.sections(checked.document, checked.chain, scope)[0].remove
        return read_yaml(edit(text, changes), "", Problems())["chain"]["links"]

    assert after_removing("a") == [{"name": "y", "from": ["ab"], "to": "c"}]
    assert after_removing("y") == [{"name": "x", "from": "a", "to": "ab"}]


@pytest.mark.parametrize("seed", range(4))
def test_a_run_that_is_stepped_and_watched_has_the_same_kpis(seed):
    chain = load(pattern(seed))
    fractal, live = Fractal(chain._blueprint), LiveRun(chain, seed, 0.2, paused=True)
    wait_until(lambda: live.now > 0)
    with live.held() as watch:
        frames = Frames(chain._blueprint, draw_level(fractal, (0,)), fractal.node((0,)))
        assert frames.drawing(watch, live.now)["nodes"]
        assert watch.totals("stock", [(0,)]) == [pytest.approx(watch._run.host.organisations[0].stock())]
    live.paused = False
    same_kpis(wait_until(lambda: live.results), chain.run(seed))


@pytest.mark.parametrize(
    ("now", "leg", "along"), [(0.25, 0, 0.25), (1.2, 0, 1), (2, 1, 0.5), (4, 2, 0.5), (6, 0, None)]
)
def test_the_map_has_a_vehicle_where_it_is_on_its_tour(now, leg, along):
    chain = fractalsc.loads("""
    horizon: 9
    patterns:
      shop:
        params: {x: 0}
        location: {x: =x, y: 0}
        storage: {s: {stock: {tea: 0}}}
        demand: {orders: [{item: tea, quantity: 1}]}
    chain:
      parts:
        depot:
          location: {x: 0, y: 0}
          storage: {s: {stock: {tea: unlimited}}}
          transport: {van: {speed: 10, stop_time: 0.5}}
          transport_planning: {strategy: rounds, tours: [{stops: [near, far], every: 1}]}
        near: {use: shop, with: {x: 10}}
        far: {use: shop, with: {x: 20}}
      links: [{from: depot, to: [near, far], via: depot.van}]
    """)
    run, fractal = Coordinator(Job(chain._blueprint, chain._cut(1, 1), 1)), Fractal(chain._blueprint)
    while run.running and run.general.next_event < exact(now):
        run.run_round(exact(now))
    scene = draw_map(fractal, (0,)).scene
    tours = Frames(chain._blueprint, scene, fractal.node((0,))).drawing(Watch(run), now)["tours"]
    named = [([scene.nodes[each].title for each in nodes], *place) for nodes, *place in tours]
    assert named == [(["depot", "near", "far", "depot"], leg, along)] * (along is not None)


def test_a_taken_port_and_a_missing_extra_are_told(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "choose another" in call("studio", "--port", taken.getsockname()[1]).stderr
    monkeypatch.setitem(sys.modules, "nicegui", None)
    assert 'pip install "fractalsc[studio]"' in call("studio").stderr


def test_each_lane_of_the_tables_has_its_own_form(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    call("new", "--tables", tmp_path / "company")
    text = Workspace(tmp_path).open("company").text

    def forms():
        checked = check_text(text, "a.yaml", tmp_path)
        assert not checked.problems
        scopes = Fractal(checked.chain.blueprint).number
        return {path: settings.sections(checked.document, checked.chain, scope) for path, scope in scopes.items()}

    assert not forms()["france.Lyon"][0].remove
    for lane in ("Hamburg to Paris", "Hamburg to Lyon"):
        text = edit(text, [forms()[lane][0].add[0][1]])
    (field,) = (each for each in forms()["Hamburg to Lyon"][0].fields if each.label == "lead_time")
    text = edit(text, [(field.keys, 9)])
    assert forms()
    links = read_yaml(text, "", Problems())["chain"]["links"]
    assert links == [{"name": "Hamburg to Paris"}, {"name": "Hamburg to Lyon", "lead_time": 9}]
