"""The command line: arguments and screens, no logic. Commands import what they need when they run."""

from fractalsc.cli.app import main

__all__ = ["main"]
