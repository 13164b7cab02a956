"""SCML as a pattern. Its tree keeps the lines of the XML, so the usual checks point into that."""

import os
from pathlib import Path

from fractalsc.errors import InputError, Problem, Where
from fractalsc.exchange.grammar import FORMAT
from fractalsc.exchange.markup import Tag, read_xml
from fractalsc.exchange.nesting import Nest
from fractalsc.exchange.scml_arcs import Arcs, stock_bare_nodes
from fractalsc.exchange.scml_tags import Tags
from fractalsc.language.syntax.dump import readable
from fractalsc.language.syntax.tree import Map, Seq, located
from fractalsc.pattern.build import build
from fractalsc.pattern.document import check_format, read_string

_DEMAND = ("customers", "orders", "stages", "replenish")


def import_scml(path: Path, notes: list[Problem], folder: Path) -> str:
    """The pattern is to be kept in `folder`."""
    root = read_xml(path, notes)
    if root.name != "supplyChain":
        raise InputError.at(root.where, f"the root is <{root.name}>, and SCML's is <supplyChain>; give an SCML file")
    tags = Tags(root)
    tree = _pattern(tags, root.where)
    notes += tags.notes.all()
    try:
        build(read_string(tree, path), {})
    except InputError as error:
        raise InputError(*error.problems, *notes) from None  # what was left out is often the cause
    for table in tags.tables:
        if not os.path.isabs(table["file"]):
            table["file"] = _seen_from(folder.resolve(), path.parent.resolve() / table["file"]).as_posix()
    return "# Imported from SCML.\n" + readable(tree)


def _seen_from(folder: Path, file: Path) -> Path:
    return Path(os.path.relpath(file, folder)) if file.drive == folder.drive else file


def _pattern(tags: Tags, where: Where) -> Map:
    nodes, lists = {node.attributes["name"]: node for node in tags.lists["nodes"]}, tags.lists
    bodies = {name: tags.map(node, "name", "label", "type") for name, node in nodes.items() if name not in tags.outside}
    for inside in (child for name in tags.outside for child in nodes[name].children):
        tags.leave_out(inside.where, f"<{inside.name}> in the outside supplier", "that has all goods")
    stock_bare_nodes(tags, bodies)
    tree: Map = located({"format": 1}, where)
    for tag in (*lists["actions"], *lists["policies"]):
        _attach(tags, tag, tree, bodies)
    sizes = {tags.label("component", tag, "name"): tags.map(tag, "name", "label") for tag in lists["components"]}
    if any(sizes.values()):
        tree["items"] = located({item: size for item, size in sizes.items() if size}, where)
    nest = Nest({tags.labels["node"][name]: body for name, body in bodies.items()}, where)
    tree.update(nest.sections)
    tree["chain"]["links"] = Arcs(tags, nest, bodies).links(where)
    return tree


def _attach(tags: Tags, tag: Tag, tree: Map, bodies: dict[str, Map]) -> None:
    """An action or a policy joins its node."""
    for key, value in tags.map(tag, "node").items():
        if key == "run":
            check_format(value, FORMAT)
            if twice := (tree.keys() & value.keys()) - {"format"}:
                raise InputError.at(value.at, f"the run's {min(twice)} is given twice; keep one")
            tree.update(value.without("format"))
            tree.places.update(value.places)
            continue
        tags.label("node", tag, "node")
        if (body := bodies.get(tag.attributes["node"])) is None:
            raise InputError.at(tag.where, "the outside supplier has no actions or policies; name another node")
        holder = body.setdefault("demand", Map(tag.where)) if key in _DEMAND else body
        if key not in holder:
            holder.put(key, value, value.at)
        elif isinstance(value, Seq):
            for entry in value:
                holder[key].put(entry, entry.at)
        elif twice := holder[key].keys() & value.keys():
            raise InputError.at(value.at, f"this node has '{min(twice)}' twice; keep one")
        else:
            holder[key].update(value)
