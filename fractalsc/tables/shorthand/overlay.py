"""What a pattern writes beside its tables, laid over what the tables say."""

from typing import Any

from fractalsc.language.syntax.tree import Map, Seq, Settled

_NAMED_BY = {"replenish": "item", "links": "name"}


def merged(made: Any, written: Any, key: str = "") -> Any:
    """Mappings merge and lists grow. A written policy replaces the tables', and a link adds to its namesake."""
    if isinstance(made, Map) and isinstance(written, Map):
        both = Map(written.at if isinstance(made, Settled) else made.at)
        for name, value in made.items():
            both.put(name, value, made.where(name))
        for name, value in written.items():
            if value is not None:
                both.put(name, merged(made.get(name), value, name), written.where(name))
        return both
    if not (isinstance(made, Seq) and isinstance(written, Seq)):
        return written
    entries, tag = Seq(written.at), _NAMED_BY.get(key, "")
    names = {str(entry.get(tag)): entry for entry in written if isinstance(entry, Map) and tag in entry}
    laid_over = set()
    for entry in made:
        if (over := names.get(entry.get(tag))) is None:
            entries.put(entry, entry.at)
        elif key == "links":
            entries.put(merged(entry, over), over.at)
            laid_over.add(id(over))
    for entry, at in zip(written, written.places, strict=True):
        if id(entry) not in laid_over:
            entries.put(entry, at)
    return entries
