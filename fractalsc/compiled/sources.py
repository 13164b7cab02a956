"""The modules that are compiled, and the fingerprint by which a build is known to be of today's source."""

import hashlib
import sys
from pathlib import Path

PACKAGE = Path(__file__).parent.parent
LIBRARY = PACKAGE / "compiled" / "lib"
GROUP = "fractalsc_core"
MANIFEST = "manifest.json"

_COMPILED = (
    "kernel/[!_]*.py",
    "elements/[!_]*.py",
    "elements/*/[!_]*.py",
    "forecasting/profiles.py",
    "forecasting/sources.py",
    "ledgers/accounts.py",
    "ledgers/baskets.py",
    "ledgers/copying.py",
    "ledgers/flows.py",
    "ledgers/purchases.py",
    "ledgers/receipts.py",
    "ledgers/variation.py",
    "policies/levels.py",
    "policies/sourcing.py",
)
_INTERPRETED = ("agent.py", "gma.py", "dma.py", "oma.py", "protocol.py", "streams.py", "steering.py", "routing.py")
"""Those that need Mesa or NumPy, or run only once in a round."""
_RELIED_ON = ("kernel", "elements", "ledgers", "policies", "blueprint")
"""Compiled code has their constants and the order of their fields built in."""


def compiled_files() -> list[Path]:
    return sorted(file for pattern in _COMPILED for file in PACKAGE.glob(pattern) if file.name not in _INTERPRETED)


def fingerprint() -> str:
    files = [PACKAGE / "units.py", *(file for name in _RELIED_ON for file in sorted((PACKAGE / name).rglob("*.py")))]
    digest = hashlib.sha256(f"{sys.implementation.cache_tag} {_COMPILED} {_INTERPRETED}".encode())
    for file in dict.fromkeys([*files, *compiled_files()]):
        digest.update(file.read_bytes())
    return digest.hexdigest()
