"""What our DTD allows. It is the one list of what SCML can carry, in both directions."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any
from xml.parsers import expat

DTD = Path(__file__).with_name("scml.dtd")
FORMAT = 1
BY_LABEL = ("storage", "transport", "manufacturing", "where")
BY_COMPONENT = ("stock", "takes", "gives", "price", "shelfLife", "age", "keep", "minLife", "minOrder", "multiple")
"""These elements repeat as the entries of a mapping. Others that repeat are a list."""
RULES = ("sourcing", "rationing", "dispatch", "strategy")
TEXTS = ("name", "description", "group", "time_unit", "at", "file", "column", "sheet")
"""These keys hold text, even where it looks like a number."""


@dataclass
class Rule:
    attributes: list[str] = field(default_factory=list)
    children: dict[str, bool] = field(default_factory=dict)
    """In their order, and whether each may repeat."""


@cache
def grammar() -> dict[str, Rule]:
    rules: dict[str, Rule] = defaultdict(Rule)

    def element(name: str, model: Any) -> None:
        repeating = (expat.model.XML_CQUANT_REP, expat.model.XML_CQUANT_PLUS)
        rules[name].children = {child: count in repeating for _, count, child, _ in model[3]}

    outer = expat.ParserCreate()
    outer.SetParamEntityParsing(expat.XML_PARAM_ENTITY_PARSING_ALWAYS)
    outer.ElementDeclHandler = element
    outer.AttlistDeclHandler = lambda name, attribute, *_: rules[name].attributes.append(attribute)
    outer.ExternalEntityRefHandler = lambda *_: outer.ExternalEntityParserCreate(None).Parse(DTD.read_bytes(), True)
    outer.Parse('<!DOCTYPE supplyChain SYSTEM "scml.dtd"><supplyChain/>', True)
    return dict(rules)


def xml_name(key: str) -> str:
    return "component" if key == "item" else re.sub("_(.)", lambda found: found[1].upper(), key)


def pattern_key(name: str) -> str:
    return "item" if name == "component" else re.sub("[A-Z]", lambda found: f"_{found[0].lower()}", name)


def xml_text(text: str) -> str:
    """Without the control characters that XML cannot hold."""
    return re.sub("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", " ", text)
