"""Loading only Mesa's core in a process of our own.

`import mesa` also loads its spaces and data tools, and with them much of SciPy, NetworkX and pandas. That
is most of such a process's start, and no agent uses them. The rest still loads if anything asks for it.
"""

import sys
from importlib import import_module
from importlib.util import find_spec, module_from_spec
from typing import Any


def load_mesa_core() -> None:
    if "mesa" not in sys.modules:
        mesa = _postpone("mesa")
        _postpone("mesa.experimental")
        mesa.Agent, mesa.Model = import_module("mesa.agent").Agent, import_module("mesa.model").Model


def _postpone(name: str) -> Any:
    """Make a package's modules importable, but run its `__init__` only when a name is missed in it."""
    spec = find_spec(name)
    if name in sys.modules or spec is None or spec.loader is None:
        return import_module(name)
    package, loader = module_from_spec(spec), spec.loader

    def load_all(attribute: str) -> Any:
        del vars(package)["__getattr__"]
        loader.exec_module(package)
        return getattr(package, attribute)

    vars(package)["__getattr__"] = load_all
    sys.modules[name] = package
    if parent := name.rpartition(".")[0]:
        setattr(sys.modules[parent], name.rpartition(".")[2], package)
    return package
