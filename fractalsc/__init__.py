"""A multi-agent fractal supply chain simulator. The names in `__all__` are its whole Python API."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from fractalsc.compiled.loader import CompiledFirst
from fractalsc.version import __version__

if TYPE_CHECKING:
    from fractalsc.api.chain import Chain, load, loads
    from fractalsc.api.exchange import export_chain, import_chain
    from fractalsc.api.experiment import Experiment, load_experiment
    from fractalsc.api.ordering import orders
    from fractalsc.api.questions import optimise, stress, tune
    from fractalsc.api.results import compare, open_results, plot, save
    from fractalsc.errors import InputError, RunError
    from fractalsc.experiment.results import ExperimentResults
    from fractalsc.planning.interface import Decision, Observation
    from fractalsc.policies.plugins import Review, dispatch, planner, policy, rationing, sourcing
    from fractalsc.policies.rules import Claim, Job, Supplier
    from fractalsc.questions.optimise import Optimum
    from fractalsc.questions.ordering.orders import Orders
    from fractalsc.questions.stress.exposure import Stress
    from fractalsc.questions.tuning.search import Tuning
    from fractalsc.results.results import Results
    from fractalsc.runtime.model import ChainModel

__all__ = [
    "Chain",
    "ChainModel",
    "Claim",
    "Decision",
    "Experiment",
    "ExperimentResults",
    "InputError",
    "Job",
    "Observation",
    "Optimum",
    "Orders",
    "Results",
    "Review",
    "RunError",
    "Stress",
    "Supplier",
    "Tuning",
    "__version__",
    "compare",
    "dispatch",
    "export_chain",
    "import_chain",
    "load",
    "load_experiment",
    "loads",
    "open_results",
    "optimise",
    "orders",
    "planner",
    "plot",
    "policy",
    "rationing",
    "save",
    "sourcing",
    "stress",
    "tune",
]

sys.meta_path.insert(0, CompiledFirst)

# Each name is imported on first use, so that the command line starts without Mesa, pandas or Matplotlib.
_HOMES = {
    "api.experiment": ("Experiment", "load_experiment"),
    "api.questions": ("optimise", "stress", "tune"),
    "api.ordering": ("orders",),
    "questions.ordering.orders": ("Orders",),
    "questions.stress.exposure": ("Stress",),
    "questions.optimise": ("Optimum",),
    "questions.tuning.search": ("Tuning",),
    "api.exchange": ("export_chain", "import_chain"),
    "api.results": ("compare", "open_results", "plot", "save"),
    "experiment.results": ("ExperimentResults",),
    "api.chain": ("Chain", "load", "loads"),
    "errors": ("InputError", "RunError"),
    "policies.plugins": ("Review", "dispatch", "planner", "policy", "rationing", "sourcing"),
    "policies.rules": ("Claim", "Job", "Supplier"),
    "planning.interface": ("Decision", "Observation"),
    "results.results": ("Results",),
    "runtime.model": ("ChainModel",),
}


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"fractalsc.{home}"), name)
        raise AttributeError(f"module 'fractalsc' has no attribute '{name}'")
