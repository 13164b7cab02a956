"""Compiles the core while a wheel or an editable install is built."""

import subprocess
import sys
import tempfile
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

LIBRARY = "fractalsc/compiled/lib"


class CompileCore(BuildHookInterface):
    def initialize(self, version: str, build_data: dict) -> None:
        self._scratch = tempfile.TemporaryDirectory()
        folder = Path(self.root, LIBRARY) if version == "editable" else Path(self._scratch.name, "lib")
        command = [sys.executable, "-m", "fractalsc.compiled.build", str(folder)]
        compiled = subprocess.run(command, cwd=self.root).returncode == 0
        if version != "editable" and folder.is_dir():
            build_data["force_include"][str(folder)] = LIBRARY
            build_data.update(pure_python=not compiled, infer_tag=compiled)

    def finalize(self, version: str, build_data: dict, artifact_path: str) -> None:
        self._scratch.cleanup()
