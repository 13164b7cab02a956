"""The trace: one line of JSON for each round of the protocol, then one for each of its events."""

import json
from collections.abc import Iterable
from typing import Any, TextIO

from fractalsc.kernel.gma import GeneralAgent
from fractalsc.runtime.host import TraceRow
from fractalsc.units import NEVER, UNIT


def write_round(file: TextIO, general: GeneralAgent) -> None:
    promises = [_time(promise) for promise in general.promises]
    _write(
        file, {"round": general.rounds, "lh": promises, "lbts": _time(general.lbts), "grant": _time(general.granted)}
    )


def write_events(file: TextIO, rows: Iterable[TraceRow]) -> None:
    for time, domain, what in sorted(rows, key=lambda row: row[:2]):
        _write(file, {"time": time / UNIT, "domain": domain + 1, **what})


def _time(ticks: int) -> float | None:
    return None if ticks >= NEVER else ticks / UNIT


def _write(file: TextIO, row: dict[str, Any]) -> None:
    file.write(json.dumps(row, ensure_ascii=False) + "\n")
