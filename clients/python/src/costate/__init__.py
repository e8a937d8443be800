"""The client of costate: optimal spacecraft guidance as a service."""

import pkgutil

from ._client import Client, Stream
from ._errors import BadInput, Error
from ._results import Command, Commands, Estimate, Inertial, Job, Model, Quantity, Solution, Version

# Modules that a program generates from the schemas are `costate.v1`, and must stay importable.
__path__ = pkgutil.extend_path(__path__, __name__)

__all__ = [
    "BadInput",
    "Client",
    "Command",
    "Commands",
    "Error",
    "Estimate",
    "Inertial",
    "Job",
    "Model",
    "Quantity",
    "Solution",
    "Stream",
    "Version",
]
