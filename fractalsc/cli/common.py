"""What the commands share: their options, loading a chain, and how a failure ends them."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from fractalsc.bundled import bundled
from fractalsc.errors import InputError, RunError

if TYPE_CHECKING:
    from fractalsc.api.chain import Chain

File = Annotated[
    str,
    Argument(
        metavar="FILE",
        help="A pattern file, a folder or a workbook of standard tables, or a bundled pattern: "
        f"{', '.join(name for name in bundled() if name != 'library')}.",
    ),
]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="Change a param. Repeat it for more.")
]
Workers = Annotated[int | None, Option(metavar="N", help="Host the domains in this many processes.")]
Cores = Annotated[int | None, Option(metavar="N", help="Use this many processes, not one for each core.")]
Domains = Annotated[int | None, Option(metavar="N", help="Cut the chain into this many domains, as far as ties allow.")]
Plugins = Annotated[
    list[Path] | None, Option("--plugin", metavar="FILE", help="Run this Python file of policies first.")
]
Address = Annotated[str | None, Option(metavar="ADDRESS", help="Use the Dask cluster whose scheduler is here.")]
Svg = Annotated[bool, Option("--svg", help="Also write each chart as SVG.")]


def tell(text: str) -> None:
    print(text, file=sys.stderr)


@contextmanager
def failures_told(comfort: str = "") -> Iterator[None]:
    try:
        yield
    except InputError as error:
        tell(str(error))
        raise typer.Exit(2) from None
    except RunError as error:
        tell(f"The run failed: {error}" + (f"\n{comfort.strip()}" if comfort else ""))
        raise typer.Exit(1) from None
    except MemoryError:
        tell("The run failed: memory ran out; make the chain smaller")
        raise typer.Exit(1) from None
    except KeyboardInterrupt:
        tell(f"Interrupted.{comfort}")
        raise typer.Exit(130) from None
    except BrokenPipeError:  # whoever read the trace, such as `head`, has had enough
        raise typer.Exit(141) from None


def plug_in(files: list[Path] | None) -> None:
    from fractalsc.policies.plugins import load_plugin

    for file in files or ():
        load_plugin(file)


def load_chain(file: str, settings: list[str] | None, plugins: list[Path] | None) -> "Chain":
    from fractalsc.api.chain import load
    from fractalsc.language.syntax.reader import read_value
    from fractalsc.spelling.decoding import tidy

    plug_in(plugins)
    params = {}
    for setting in settings or ():
        name, sign, value = (part.strip() for part in tidy(setting).partition("="))
        if not (name and sign and value) or name in params:
            fault = "is set twice; keep one" if name in params else "needs a name and a value; write NAME=VALUE"
            raise InputError.at(f"--set {setting}", f"the param {fault}")
        params[name] = read_value(value, f"--set {name}")
    chain = load(file, **params)
    for warning in chain._assortment.built.warnings:
        tell(f"warning: {warning}")
    return chain
