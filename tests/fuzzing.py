"""Mutated files for each reader. Every outcome must be a result or an `InputError`.

`python tests/fuzzing.py READER SECONDS` runs for longer than the tests do, and keeps each new kind of crash.
"""

import contextlib
import itertools
import json
import random
import re
import shutil
import signal
import sys
import tempfile
import time
import traceback
import zipfile
from functools import cache
from pathlib import Path

import yaml
from dialects import DIALECTS, as_rows

import fractalsc
from fractalsc.api.exchange import imported
from fractalsc.bundled import bundled
from fractalsc.questions.problem import read_problem
from fractalsc.questions.stress.stops import Stops
from fractalsc.studio.tables.mapping import draft_for
from fractalsc.studio.tables.sheets import Sheets
from fractalsc.studio.workspace import Workspace
from fractalsc.tables.columns.catalogue import TABLES as STANDARD

from generators import pattern

ODD = [
    *(
        "",
        " ",
        "0",
        "-1",
        "1",
        "2",
        "0.5",
        "1e-7",
        "1e12",
        "1e999",
        "9" * 30,
        "9" * 5000,
        "nan",
        "inf",
        "-",
        "true",
        "null",
    ),
    *(
        "self",
        "chain",
        "outside",
        "unlimited",
        "index",
        "a.b",
        "a[1]",
        "a[0]",
        "a[²]",
        "[",
        "]",
        "{",
        "}",
        "[]",
        "{}",
        ",",
        ";",
    ),
    *(
        '"',
        "'",
        ":",
        "#",
        "&a",
        "*a",
        "<<",
        "=",
        "=1/0",
        "=x",
        "=index",
        "\t",
        "\n",
        "\0",
        "é",
        "茶",
        "٣",
        "²",
        "\u2028",
        "%",
    ),
    *(
        "2026-02-30",
        "0001-01-01",
        "9999-12-31 24:00",
        "1/2/3",
        "2026-W54",
        "Total",
        "1,234",
        "1.234,5",
        "<",
        "&#0;",
        ".",
    ),
]
_WORD = re.compile(r"[\w.]+")
TABLES = [
    "date,item,x\n2026-01-05,a,1.5\n2026-01-06,a,2\n2026-01-06,b,7\n",
    "Title\n\nWeek;item;x\nWeek 1;a;1.234,5\nWeek 2;a;3\nTotal;;9\n",
    "item\t2026-01\t2026-02\nx\t1\t2\n",
    "issued,t,x,item\n1,1,5,a\n1,2,6,b\n2,2,7,c\n",
    'time,x\n"Mar 4, 2026 1:30 PM",1\n2026-03-05T00:00+01:00,2\n',
    "x\n1\n\n2\n",
]
TABLE_USES = [
    "{item: x, table: {file: f, column: x, blank: zero, repeated: sum}}",
    "{item: x, table: {file: f, column: x, where: {item: a}, start: 2026-01-01}}",
    "{item: x, every: 1, quantity: {dist: empirical, file: f, column: x}}",
    "{item: x, every: 1, quantity: 1, forecast: {table: {file: f, column: x, issued: issued, time: t}}}",
]
WILLEMS = """/chain
/arcs/arc/@from,/arcs/arc/@to,@stageName,@stageTime,@stDevStageTime,@StageTime_1_v,@StageTime_1_p,@stageCost,\
@avgDemand,@stDevDemand,@serviceLevel,@maxServiceTime
A,B
A,C
B,C
,,A,3,1,,,2
,,B,2,,2,1,1
,,C,0,,,,1,5,9,0.9,2
"""


def mutated(text, rng):
    for _ in range(rng.choice([1, 1, 2, 3])):
        words, lines, kind = list(_WORD.finditer(text)), text.split("\n"), rng.random()
        if kind < 0.65 and words:
            word = rng.choice(words)
            text = text[: word.start()] + rng.choice([rng.choice(ODD), rng.choice(words)[0]]) + text[word.end() :]
        elif kind < 0.85:
            lines[rng.randrange(len(lines))] = rng.choice(["", rng.choice(lines)])
            text = "\n".join(lines)
        else:
            place = rng.randrange(len(text) + 1)
            text = text[:place] + rng.choice(ODD) + text[place + rng.choice([0, 1, 9]) :]
    return text


def _write(path, text, rng):
    data = mutated(text, rng).encode(rng.choice(["utf-8"] * 8 + ["utf-16", "cp1252"]), "replace")
    path.write_bytes(data[: rng.randrange(len(data) + 1)] if rng.random() < 0.03 else data)
    return path


def _start(chain):
    """A chain that was accepted must also run."""
    if len(chain._blueprint.scopes) < 300:
        with contextlib.suppress(fractalsc.RunError):
            model = chain.model(domains=1, interval=0.01)
            model.step()


@cache
def _patterns():
    written = [path.read_text() for name, path in bundled().items() if name != "library"]
    return [*written, *(yaml.safe_dump(pattern(seed), default_flow_style=None, sort_keys=False) for seed in range(8))]


def patterns(rng, folder):
    _start(fractalsc.load(_write(folder / "f", rng.choice(_patterns()), rng)))


def experiments(rng, folder):
    text = bundled("experiments")[rng.choice(["vans", "failure-rate", "sensitivity"])].read_text()
    fractalsc.load_experiment(_write(folder / "f", text, rng))


def expressions(rng, folder):
    def term(depth):
        if depth > 3 or rng.random() < 0.3:
            return rng.choice(["a", "s", "l", "0", "-2", "0.1", "1e17", "'x'", "true", "10", rng.choice(ODD)])
        form = rng.choice(
            [
                *(f"({{}} {sign} {{}})" for sign in ("+", "-", "*", "/", "//", "%", "**", "<", "==", "and", "or")),
                *(
                    f"{name}({{}})"
                    for name in ("log", "sqrt", "exp", "ceil", "int", "round", "abs", "not ", "-", "min")
                ),
                *("round({}, {})", "max({}, {})", "log({}, {})", "({} if {} else {})", 'f"{{{}:{}}}"', 'f"{{{}!r}}"'),
            ]
        )
        return form.format(*(term(depth + 1) for _ in range(3)))

    params = {"a": 3, "s": "x", "l": [1], "p": "=" + term(0)}
    text = json.dumps({"params": params, "chain": {"storage": {"s": {"stock": {"x": "=p"}}}}}, ensure_ascii=False)
    (folder / "f").write_text(text, "utf-8")
    _start(fractalsc.load(folder / "f"))


def tables(rng, folder):
    _write(folder / "f", rng.choice(TABLES), rng)
    chain = f"""
        planning: {{every: 1}}
        storage: {{s: {{stock: {{x: 0}}}}}}
        demand: {{customers: [{rng.choice(TABLE_USES)}]}}
        links: [{{from: outside, to: self}}]"""
    rows = " {parts: {p: {rows: {file: f, key: item}, storage: {s: {stock: {=item: =x}}}}}}"
    unit = rng.choice(["day", "hour", "month"])
    (folder / "p").write_text(f"time_unit: {unit}\nhorizon: 3\nchain:{rng.choice([chain] * 3 + [rows])}")
    fractalsc.load(folder / "p")


@cache
def _scml():
    with tempfile.TemporaryDirectory() as folder:
        texts = []
        for name in ("starter", "perishable", "fractal-example"):
            fractalsc.export_chain("scml", fractalsc.load(name), Path(folder, "x.xml"))
            texts.append(Path(folder, "x.xml").read_text())
        return texts


def _imported(format, file):
    (out := file.with_name("out.yaml")).unlink(missing_ok=True)
    fractalsc.import_chain(format, file, out)
    try:
        chain = fractalsc.load(out)
    except fractalsc.InputError as error:
        raise AssertionError(f"the import wrote a pattern that is refused: {error}") from None
    _start(chain)


def scml(rng, folder):
    text = rng.choice(_scml())
    if rng.random() < 0.3:  # a change that leaves it well-formed
        text = text.replace(rng.choice(re.findall(r' \w+="[^"]*"', text)), "", 1)
    _imported("scml", _write(folder / "f", text, rng))


def willems(rng, folder):
    _imported("willems", _write(folder / "f", WILLEMS, rng))


KEPT = Path(__file__).parent / "release-1.1"
EXPORT = "Title\nOrder date;Warehouse;SKU;Qty;Amount (EUR)\n02.03.2026;Ost;0042;2;9,00\n13.03.2026;West;7;3;10,50\n"


def standard(rng, folder):
    shutil.copytree(KEPT / "tables", folder / "t", dirs_exist_ok=True)
    file = rng.choice(sorted((folder / "t").iterdir()))
    header, *rows = file.read_text().splitlines()
    if rng.random() < 0.5:  # a further column
        header += "," + rng.choice(list(STANDARD[file.stem].columns))
        rows = [f"{row},{rng.choice(['', '1', '3', rng.choice(ODD)])}" for row in rows]
        file.write_text("\n".join([header, *rows]), "utf-8")
    else:
        _write(file, file.read_text(), rng)
    shutil.copy(file, folder / "f")
    _start(fractalsc.load(folder / "t"))


def workbooks(rng, folder):
    with zipfile.ZipFile(KEPT / "tables.xlsx") as old, zipfile.ZipFile(folder / "f.xlsx", "w") as new:
        part = rng.choice(old.namelist())
        for name in old.namelist():
            new.writestr(name, mutated(old.read(name).decode(), rng) if name == part else old.read(name))
    shutil.copy(folder / "f.xlsx", folder / "f")
    _edit(rng, folder, folder / "f.xlsx")
    fractalsc.load(folder / "f.xlsx")


def _edit(rng, folder, file):
    """As in the studio."""
    workspace = Workspace(folder)
    sheets = Sheets(workspace, draft_for(workspace, [file.resolve()], None))
    for key in rng.sample(list(sheets.uses), min(1, len(sheets.uses))):
        sheets.write(key, sheets.table(key).at.line + rng.randint(1, 5), {rng.randrange(4): rng.choice(ODD)})


def exports(rng, folder):
    shutil.copy(_write(folder / "f.csv", EXPORT, rng), folder / "f")
    (folder / "p.yaml").unlink(missing_ok=True)
    imported("tables", folder / "f.csv", folder / "p.yaml")
    if rng.random() < 0.4:
        shutil.copy(_write(folder / "p.yaml", (folder / "p.yaml").read_text(), rng), folder / "f")
    _start(fractalsc.load(folder / "p.yaml"))
    _edit(rng, folder, folder / "f.csv")


def systems(rng, folder):
    """A folder of exports, with files, columns and cells missing or odd."""
    shutil.rmtree(home := folder / "exports", ignore_errors=True)
    home.mkdir()
    files = {name: rows for _ in range(rng.choice([1, 1, 2])) for name, rows in rng.choice(DIALECTS)().items()}
    for name, own in (each for each in files.items() if rng.random() < 0.85):
        separator, rows = as_rows(own)
        rows = [list(row) for row in (rows if rng.random() < 0.6 else [*rows[:4], *rows[4:][-2:]])]
        while rng.random() < 0.4:
            place, change = rng.randrange(len(rows[0])), rng.randrange(4)
            if change == 0:
                rows[0][place] = rng.choice(as_rows(rng.choice(list(files.values())))[1][0])
            for row in rows[1:] if change == 1 else [rng.choice(rows)] if change == 2 else ():
                row[place] = rng.choice(["", "", 0, -1, rng.choice(ODD)])
            rows = [[*row[:place], *row[place + 1 :]] for row in rows] if change == 3 and len(rows[0]) > 1 else rows
        text = "\n".join(separator.join(map(str, row)) for row in rows)
        (home / f"{name if rng.random() < 0.8 else rng.randrange(9)}.csv").write_text(text, "utf-8", "replace")
    (folder / "p.yaml").unlink(missing_ok=True)
    done = imported("tables", home, folder / "p.yaml").done
    try:
        chain = fractalsc.load(folder / "p.yaml")
    except fractalsc.InputError as error:
        if done:
            raise AssertionError("a draft that is called done does not load") from error
        raise
    _start(chain)


def searches(rng, folder):
    text = (
        (KEPT / "search.yaml")
        .read_text()
        .replace("tables", "starter")
        .replace("stock_value", "mean_stock")
        .replace("0.2, 0.4, 0.8", "1, 2")
    )
    read_problem(_write(folder / "f", text.replace("stock_scale", "shops: {min: 1, max: 3, whole: true}\n  vans"), rng))


def durations(rng, folder):
    file = _write(folder / "f", "site,time to recover (days)\nfactory,9\nshop[2],2 weeks\noutside,\n", rng)
    Stops(_starter()).durations(file, 40 * 10**6, 365 * 10**6)


@cache
def _starter():
    return fractalsc.load("starter")._blueprint


READERS = {
    reader.__name__: reader
    for reader in (
        patterns,
        experiments,
        expressions,
        tables,
        scml,
        willems,
        standard,
        workbooks,
        exports,
        systems,
        searches,
        durations,
    )
}


def attempt(reader, seed, folder):
    """Whether the input was accepted."""
    try:
        READERS[reader](random.Random(seed), folder)
    except fractalsc.InputError as error:
        if not error.problems:
            raise AssertionError("refused without a reason") from None
        return False
    return True


def _too_slow(*_):
    raise TimeoutError


if __name__ == "__main__":
    reader, end, kinds, accepted = sys.argv[1], time.monotonic() + float(sys.argv[2]), set(), 0
    folder, first = Path(tempfile.mkdtemp(prefix="fuzz-")), random.randrange(10**9)
    signal.signal(signal.SIGALRM, _too_slow)
    for seed in itertools.takewhile(lambda _: time.monotonic() < end, itertools.count(first)):
        signal.alarm(15)
        try:
            accepted += attempt(reader, seed, folder)
        except Exception as error:
            ours = [frame for frame in traceback.extract_tb(error.__traceback__) if "fractalsc" in frame.filename]
            kind = type(error), ours[-1][:2] if ours else re.sub(r".*?: |\W|\d", "", str(error))[:30]
            if kind not in kinds:
                kinds.add(kind)
                print(f"{(folder / 'f').rename(folder / str(seed))}: {kind[1]} {error!r:.300}", flush=True)
    print(f"{reader}: {seed - first:,} inputs, {accepted:,} accepted, {len(kinds)} kinds of crash")
