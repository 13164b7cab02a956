"""Loading the compiled modules in the place of their source: all of them, or none."""

import json
import os
import sys
from contextlib import suppress
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec
from importlib.util import module_from_spec, spec_from_file_location

from fractalsc.compiled.sources import GROUP, LIBRARY, MANIFEST, fingerprint

_ROOMS = tuple(f"fractalsc.{name}." for name in ("kernel", "elements", "forecasting", "ledgers", "policies"))
QUIET = "FRACTALSC_WORKER"
"""Set for worker processes, whose parent has said all that there is to say."""


class CompiledFirst:
    """An entry of `sys.meta_path`."""

    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return _spec(name) if name.startswith(_ROOMS) and is_compiled() else None


def _spec(name: str) -> ModuleSpec | None:
    file = LIBRARY / f"{name}{EXTENSION_SUFFIXES[0]}"
    return spec_from_file_location(name, file) if file.exists() else None


def _load(name: str) -> bool:
    """The one library that holds all the code. The file of each module only points into it."""
    if not (spec := _spec(name)) or not spec.loader:
        raise ImportError(f"{name} is missing")
    sys.modules[name] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules[name])
    return True


@cache
def is_compiled() -> bool:
    if os.environ.get("FRACTALSC_PURE", "0") not in ("", "0"):
        return False
    try:
        manifest = json.loads((LIBRARY / MANIFEST).read_bytes())
        if manifest["failure"]:
            _tell(
                f"it was installed without its compiled core ({manifest['failure']})",
                "install a C compiler, and fractalsc again",
                once=True,
            )
        elif manifest["source"] != fingerprint():
            _tell("its compiled core is older than its source", "`make compile` builds it again")
        else:
            return _load(f"{GROUP}__mypyc")
    except FileNotFoundError:  # a checkout that was never installed
        pass
    except (OSError, ValueError, KeyError, ImportError) as error:
        _tell(f"its compiled core cannot be loaded ({error})", "install fractalsc again")
    return False


def _tell(cause: str, remedy: str, once: bool = False) -> None:
    mark = LIBRARY / "told"
    if QUIET in os.environ or (once and mark.exists()):
        return
    with suppress(OSError):
        print(
            f"note: fractalsc runs interpreted, with the same results but slower, as {cause}; {remedy}", file=sys.stderr
        )
        if once:
            mark.touch()
