"""Dialogs that add a part or a link to the level that is shown."""

from nicegui import ui

from fractalsc.bundled import bundled
from fractalsc.errors import InputError
from fractalsc.language.syntax.dump import flow
from fractalsc.language.syntax.tree import Map
from fractalsc.pattern.document import Document, read_file
from fractalsc.studio.editing import Change, Keys
from fractalsc.studio.session import Session
from fractalsc.studio.settings import keys_of, written_at
from fractalsc.studio.views.widgets import answers, box, choice, dialog, entry, typed, warn


def _holder(session: Session) -> tuple[Document, Keys, Map] | None:
    """The pattern at this level, or the nearest around it that this file holds."""
    if (document := session.checked.document) is None:
        warn("Mend the YAML first.")
        return None
    way: Keys | None = ("chain",)
    if chain := session.drawn.chain:
        level = next(group[0] for group in reversed(session.trail) if len(group) == 1)
        site = chain.layout.sites[chain.blueprint.node_of[level]]
        while (way := keys_of(document, site)[1]) is None and site.parent:
            site = site.parent
        if way and "tables" in document.tree:  # its sites are in no text
            return document, way, site.expanded.written
    if way is None:
        warn("This chain is a pattern from another file; open that file to change it.")
        return None
    written = written_at(document.tree, way)
    return document, way, written if isinstance(written, Map) else Map(document.tree.at)


def add_part(session: Session) -> None:
    if (found := _holder(session)) is None:
        return
    document, way, holder = found
    library, taken = read_file(bundled()["library"]).patterns, holder.section("parts")
    clash = any(name in document.tree.section("patterns") for name in library)
    patterns = {**({} if clash else library), **document.patterns}
    inputs: dict[str, ui.input] = {}
    items = [stock.item for stock in session.drawn.chain.blueprint.stocks] if session.drawn.chain else []

    def show_params() -> None:
        use = str(kind.value)
        pattern = patterns[use] if isinstance(patterns[use], Map) else Map(holder.at)
        about.text = str(pattern.get("description") or "")
        name.value = next(
            each for each in (use, *(f"{use}_{n}" for n in range(2, len(taken) + 3))) if each not in taken
        )
        inputs.clear()
        with params.clear():
            for param, default in pattern.section("params").items():
                inputs[param] = entry(
                    param, flow(items[-1]) if param == "item" and items else "", flow(default).strip("'")
                )

    async def add() -> None:
        label = (name.value or "").strip()
        if not label or label in taken:
            raise InputError.at("name", "a part needs a name that no other here has; choose one")
        given = {param: value for param, shown in inputs.items() if (value := typed(shown.value, param)) is not None}
        part = {"use": kind.value, "count": typed(copies.value, "count"), "with": given or None}
        changes: list[Change] = [
            ((*way, "parts", label), {key: each for key, each in part.items() if each is not None})
        ]
        if kind.value not in document.patterns:
            included = document.tree.get("include") or []
            changes.append((("include",), [*(included if isinstance(included, list) else [included]), "library"]))
        await session.change(changes, must_draw=True)

    if not patterns:
        warn("There are no patterns to add.")
        return
    with dialog("Add a part") as shown:
        kind, about = choice("pattern", list(patterns)), ui.label().classes("muted")
        with box("fields"):
            name, copies = entry("name"), entry("count", placeholder="one")
        params = box("fields")
        answers(shown, "Add", add)
    kind.on_value_change(show_params)
    show_params()


def _place(part: object) -> int:
    """From upstream to downstream, as far as the library's patterns tell."""
    order = {"supplier": 0, "assembly_tree": 0, "plant": 1, "retailer": 3, "distribution_tree": 3}
    return order.get(str(written_at(part, ("use",))), 2)


def add_link(session: Session) -> None:
    if (found := _holder(session)) is None:
        return
    _, way, holder = found
    parts = holder.section("parts")
    ends = [*(["self"] if holder.get("storage") else []), *sorted(parts, key=lambda name: _place(parts[name]))]
    fed = {str(written_at(link, ("to",))).partition(".")[0] for link in holder.get("links") or ()}
    likely = max((place for place, name in enumerate(ends) if name not in fed), default=len(ends) - 1)

    async def add() -> None:
        if supplier.value == buyer.value:
            raise InputError.at("to", "a link joins two different parts; choose another")
        given = {key: value for key, shown in terms.items() if (value := typed(shown.value, key)) is not None}
        await session.change(
            [((*way, "links", -1), {"from": supplier.value, "to": buyer.value, **given})], must_draw=True
        )

    if not ends:
        warn("Add a part first.")
        return
    with dialog("Add a link") as shown:
        ui.label(
            "Goods go from the supplier to the buyer, for each item that both stock. `outside` has all goods."
        ).classes("muted")
        with box("fields"):
            supplier, buyer = (
                choice("from", [*ends, "outside"], ["outside", *ends][likely]),
                choice("to", ends, ends[likely]),
            )
            terms = {key: entry(key, value, "0") for key, value in (("lead_time", "1"), ("order_delay", ""))}
        answers(shown, "Add", add)
