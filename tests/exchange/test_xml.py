"""SCML and GraphML."""

import networkx as nx
import pytest
from lxml import etree

import fractalsc

from generators import pattern
from support import CASES, call, load, shop

ARC = """<arc name="road" sourceNode="mill" destinationNode="shop" mode="rail" distance="80" capacity="500">
<arcContainer/><arcCosts/><arcTravelTime value="2"/><arcPolicies/><initialLevels><level/></initialLevels></arc>
<arc name="wire" sourceNode="shop" destinationNode="mill" mode="telecomm" capacity="unlimited">
<arcContainer/><arcCosts/><arcTravelTime value="1"/><arcPolicies/><initialLevels/></arc>"""
WRITTEN = f"""<supplyChain><nodes>
<node name="mill" colour="red"><storage label="silo"><stock component="flour" value="unlimited"/></storage></node>
<node name="shop"><storage label="shelf"><stock component="flour" value="0"/></storage></node>
</nodes><arcs>{ARC}</arcs>
<components><component name="flour"/></components>
<actions><action node="shop"><orders component="flour"><quantity value="5"/></orders></action></actions>
<policies/></supplyChain>"""


def round_trip(chain, folder):
    notes = fractalsc.export_chain("scml", chain, folder / "chain.xml")
    dtd = etree.DTD(str(folder / "scml.dtd"))
    assert dtd.validate(etree.parse(folder / "chain.xml")), dtd.error_log
    assert fractalsc.import_chain("scml", folder / "chain.xml", folder / "back.yaml") == []
    return fractalsc.load(folder / "back.yaml"), notes


def same_chain_kpis(one, other):
    ours, theirs = (chain.run(series=False).kpis.query("scope == 'chain'") for chain in (one, other))
    values = [
        dict(zip(zip(rows["item"], rows["kpi"], strict=True), rows["value"], strict=True)) for rows in (ours, theirs)
    ]
    assert values[1] == pytest.approx(values[0], rel=1e-12, nan_ok=True)


@pytest.mark.parametrize("name", ["serial", "fractal-example", "recursive"])
def test_the_round_trip_keeps_the_chains_kpis(tmp_path, name):
    chain = load((CASES / f"{name}.yaml").read_text().replace("40000", "2000"))
    same_chain_kpis(chain, round_trip(chain, tmp_path)[0])


@pytest.mark.parametrize("seed", range(20))
def test_the_round_trip_keeps_every_option_of_generated_patterns(tmp_path, seed):
    written = next(
        each
        for each in (pattern(n, company=False, flows=seed % 2) for n in range(100 * seed, 9999))
        if "'planning'" not in str(each)
    )
    del written["chain"]["disruptions"]
    back, notes = round_trip(load(written), tmp_path)
    assert notes == []
    same_chain_kpis(load(written), back)


def test_what_scml_cannot_hold_is_named(tmp_path):
    _, notes = round_trip(fractalsc.load("disruption"), tmp_path)
    assert any("`disruptions` is left out" in note for note in notes)
    assert any("no params" in note for note in notes)


def test_a_refund_is_kept_and_the_ages_of_lots_are_named(tmp_path):
    customers = {"every": 1, "quantity": 1, "price": 8, "returns": {"share": 1, "refund": 0.25, "after": 0.5}}
    file = shop(9, customers, horizon=4, items={"x": {"shelf_life": 30}})
    file["chain"]["parts"]["shop"]["storage"]["shelf"]["age"] = {"x": [{"quantity": 1, "age": 2}]}
    back, notes = round_trip(load(file), tmp_path)
    assert back.run().kpi("revenue_rate") == 6
    assert any("the ages of lots are left out" in note for note in notes)


def test_users_text_stays_text(tmp_path):
    item = '<b a="1">&amp; 茶'
    chain = load({"description": "a\x01<", "chain": {"storage": {"007": {"stock": {item: 3, "chain": 4, "1e3": 5}}}}})
    assert round_trip(chain, tmp_path)[0].run().kpi("end_stock", "007", item) == 3
    fractalsc.export_chain("graphml", chain, tmp_path / "g.graphml")
    assert nx.read_graphml(tmp_path / "g.graphml").nodes["chain"]["items"] == f"{item}, chain, 1e3"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "shift_jis"])
def test_another_tools_file_is_read_and_what_is_left_out_is_named(tmp_path, encoding):
    text = f'<?xml version="1.0" encoding="{encoding}"?><!-- 茶 &c -->{WRITTEN}'
    (tmp_path / "a.xml").write_bytes(text.encode(encoding))
    notes = " ".join(fractalsc.import_chain("scml", tmp_path / "a.xml", tmp_path / "a.yaml"))
    assert all(word in notes for word in ("a.xml:2: the attribute colour", "mode", "distance", "capacity", "<level>"))
    assert fractalsc.load(tmp_path / "a.yaml").run().kpi("makespan") == 3


def imported(folder, text):
    (folder / "a.xml").write_text(text)
    notes = fractalsc.import_chain("scml", folder / "a.xml", folder / "a.yaml")
    return fractalsc.load(folder / "a.yaml"), " ".join(notes)


def test_a_file_with_only_what_the_paper_defines_keeps_its_nodes_and_arcs(tmp_path):
    nodes = '<nodes><node name="mill"/><node name="shop"/></nodes>'
    chain, notes = imported(tmp_path, f"<supplyChain>{nodes}<arcs>{ARC}</arcs></supplyChain>")
    assert list(chain.graph().edges(data="lead_time")) == [("mill", "shop", 2)]
    assert "no <storage> (mill, shop)" in notes


def test_arcs_with_one_name_join_only_their_own_nodes(tmp_path):
    nodes = "".join(f'<node name="{name}"/>' for name in "abcd")
    arc = '<arc sourceNode="{}" destinationNode="{}"><arcPolicies link="road"/></arc>'.format
    text = f"<supplyChain><nodes>{nodes}</nodes><arcs>{arc(*'ab')}{arc(*'cd')}</arcs></supplyChain>"
    assert sorted(imported(tmp_path, text)[0].graph().edges()) == [("a", "b"), ("c", "d")]


def test_what_an_arc_says_in_vain_is_named(tmp_path):
    wire = ARC[ARC.index('<arc name="wire"') :]
    second = wire.replace('"1"', '"5"').replace("<arcCosts/>", '<arcCosts transportCost="9"/>')
    text = WRITTEN.replace(wire, wire + second).replace("</storage>", '</storage><transport label="van"/>', 1)
    chain, notes = imported(tmp_path, text.replace("<arcContainer/>", '<arcContainer node="mill" fleet="van"/>', 1))
    assert all(words in notes for words in ("capacity of <arc>", "<arcCosts> of an information arc", "an earlier one"))
    assert [delay for *_, delay in chain.graph().edges(data="order_delay")] == [1]


def test_copies_with_a_gap_are_said_to_get_other_draws(tmp_path):
    chain = load("chain: {parts: {s: {count: 3, if: =index != 2, storage: {a: {stock: {x: 1}}}}}}")
    (note,) = round_trip(chain, tmp_path)[1]
    assert "other random draws" in note


def test_an_import_into_another_folder_finds_its_tables(tmp_path):
    (tmp_path / "t.csv").write_text("sold\n4\n6\n")
    customers = "{item: x, table: {file: t.csv, column: sold}}"
    (tmp_path / "a.yaml").write_text(
        f"chain: {{storage: {{s: {{stock: {{x: 99}}}}}}, demand: {{customers: [{customers}]}}}}"
    )
    fractalsc.export_chain("scml", fractalsc.load(tmp_path / "a.yaml"), tmp_path / "a.xml")
    fractalsc.import_chain("scml", tmp_path / "a.xml", tmp_path / "new" / "b.yaml")
    assert fractalsc.load(tmp_path / "new" / "b.yaml").run().kpi("demanded") == 10


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ('<!DOCTYPE a [<!ENTITY x SYSTEM "secret.txt">]><supplyChain>&x;</supplyChain>', "entities are refused"),
        ('<!DOCTYPE a [<!ENTITY x "ha"><!ENTITY y "&x;&x;">]><supplyChain>&y;</supplyChain>', "entities are refused"),
        ('<!DOCTYPE a [<!ENTITY % x SYSTEM "secret.txt">%x;]><supplyChain/>', "entities are refused"),
        ('<!DOCTYPE a SYSTEM "secret.txt">\n<supplyChain a="&x;"/>', "a.xml:2: this is the entity 'x'"),
        ("<a>" * 1000, "limit"),
        (
            WRITTEN.replace("<nodes>", '<nodes><node name="o" type="outside"/>').replace(
                "<arcContainer/>", '<arcContainer node="o" fleet="f"/>'
            ),
            "has no fleet",
        ),
        ("<html/>", "the root is <html>"),
        (WRITTEN[:-5], "not well-formed"),
        (WRITTEN.replace('destinationNode="shop"', 'destinationNode="shap"'), "a.xml:4: there is no node 'shap'"),
        (WRITTEN.replace('value="0"', 'value="-1"'), "a.xml:3: `flour` is -1"),
    ],
)
def test_bad_xml_is_refused(tmp_path, text, told):
    (tmp_path / "a.xml").write_text(text)
    done = call("import", "scml", tmp_path / "a.xml", "--out", tmp_path / "a.yaml")
    assert done.exit_code == 2
    assert told in done.stderr
    assert not (tmp_path / "a.yaml").exists()


def test_the_graph_has_the_members_and_their_links(tmp_path):
    graph = fractalsc.load("depots", levels=2).graph()
    assert nx.is_arborescence(graph)
    assert len(graph) == 1 + 1 + 3 + 9
    assert nx.shortest_path_length(graph, "outside", "hub.branch[3].branch[1]", "lead_time") == 5 + 2 + 2
    assert call("export", "graphml", "fractal-example", "--out", tmp_path / "g.graphml").exit_code == 0
    read = nx.read_graphml(tmp_path / "g.graphml")
    assert sorted(data["lead_time"] for *_, data in read.edges(data=True)) == [300, 300, 400, 500, 600]
