"""Compiling the core with mypyc: `python -m fractalsc.compiled.build [FOLDER]`.

It never fails an install. Without a working compiler, it leaves the reason in the manifest.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

from fractalsc.compiled.sources import GROUP, LIBRARY, MANIFEST, PACKAGE, compiled_files, fingerprint

_NO_COMPILER = 3
_FLAGS = ["-ffp-contract=off", "-w"]
"""A fused multiplication would round otherwise than the interpreter does."""


def build(folder: Path) -> str:
    """Returns why the core could not be compiled, or nothing. A build of today's source is left as it is."""
    source = fingerprint()
    with suppress(OSError, ValueError):
        if json.loads((folder / MANIFEST).read_bytes()) == {"source": source, "failure": ""}:
            return ""
    with tempfile.TemporaryDirectory() as scratch:
        script = f"from fractalsc.compiled.build import _compile; _compile({scratch!r})"
        done = subprocess.run([sys.executable, "-c", script], cwd=PACKAGE.parent, capture_output=True, text=True)
        told = (done.stdout + done.stderr).strip()
        failure = ""
        if done.returncode:
            failure = "no C compiler works here" if done.returncode == _NO_COMPILER else "compiling failed"
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(Path(scratch, "lib"), folder) if not failure else folder.mkdir(parents=True)
    (folder / "build.log").write_text(told if failure else "", "utf-8")
    (folder / MANIFEST).write_text(json.dumps({"source": source, "failure": failure}))
    return failure


def _compile(scratch: str) -> None:
    from mypyc.build import mypycify
    from setuptools import Distribution, Extension
    from setuptools.command.build_ext import build_ext

    class Parallel(build_ext):  # type: ignore[misc]
        """Setuptools compiles the files of one extension in turn, and nearly all are of one."""

        def build_extensions(self) -> None:
            one = self.compiler.compile

            def each(sources: list[str], **options: Any) -> list[str]:
                largest_first = sorted(sources, key=os.path.getsize, reverse=True)
                return [made for some in pool.map(lambda file: one([file], **options), largest_first) for made in some]

            with ThreadPoolExecutor(os.cpu_count()) as pool:
                self.compiler.compile = each if self.compiler.compiler_type == "unix" else one
                super().build_extensions()

    def make(extensions: list[Any]) -> None:
        command = Parallel(Distribution({"ext_modules": extensions}))
        command.build_lib, command.build_temp = f"{scratch}/made", f"{scratch}/objects"
        command.parallel = os.cpu_count() if os.name != "nt" else None
        command.ensure_finalized()
        command.run()

    Path(scratch, "probe.c").write_text("#include <Python.h>\nPyMODINIT_FUNC PyInit_probe(void) { return NULL; }\n")
    try:
        make([Extension("probe", [f"{scratch}/probe.c"])])
    except Exception as error:
        print(error)
        sys.exit(_NO_COMPILER)
    files = [str(file.relative_to(PACKAGE.parent)) for file in compiled_files()]
    options = ["--config-file=", "--ignore-missing-imports", "--no-site-packages", "--follow-imports=silent"]
    extensions = mypycify(
        [*options, f"--cache-dir={scratch}/cache", *files],
        opt_level="2",
        debug_level="0",
        multi_file=True,
        target_dir=f"{scratch}/c",
        group_name=GROUP,
    )
    for extension in extensions:
        extension.extra_compile_args = [*extension.extra_compile_args, *(_FLAGS if os.name != "nt" else ())]
    make(extensions)
    Path(scratch, "lib").mkdir()
    for made in (file for file in Path(scratch, "made").rglob("*.*") if not file.name.startswith("probe")):
        made.rename(Path(scratch, "lib", ".".join(made.relative_to(Path(scratch, "made")).parts)))


if __name__ == "__main__":
    target = Path(sys.argv[1]) if sys.argv[1:] else LIBRARY
    if why := build(target):
        sys.exit(f"The core was not compiled: {why}. {target / 'build.log'} has the details.")
