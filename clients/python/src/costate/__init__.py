"""The client of costate: optimal spacecraft guidance as a service."""

from ._client import Client, Stream
from ._errors import BadInput, Error
from ._results import Command, Commands, Inertial, Job, Model, Quantity, Solution, Version

__all__ = [
    "BadInput",
    "Client",
    "Command",
    "Commands",
    "Error",
    "Inertial",
    "Job",
    "Model",
    "Quantity",
    "Solution",
    "Stream",
    "Version",
]
