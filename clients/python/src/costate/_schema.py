"""The messages of costate.v1, made at import from their descriptors.

Generated modules would tie the package to one version of protobuf, and clash with a program's own.
scripts/schemas refreshes the descriptors.
"""

from importlib.resources import files
from typing import Any

import grpc
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

_POOL = descriptor_pool.DescriptorPool()
_FILES = descriptor_pb2.FileDescriptorSet.FromString(
    files(__package__).joinpath("schema.binpb").read_bytes()
)
for _file in _FILES.file:
    _POOL.Add(_file)


def message(name: str) -> Any:
    return message_factory.GetMessageClass(_POOL.FindMessageTypeByName(f"costate.v1.{name}"))


def spellings(enum: str) -> dict[int, str]:
    """JOB_KIND_MONTE_CARLO is "monte-carlo"."""
    values = _POOL.FindEnumTypeByName(f"costate.v1.{enum}").values
    prefix = len(values[0].name) - len("UNSPECIFIED")
    return {it.number: it.name[prefix:].lower().replace("_", "-") for it in values if it.number}


def number(enum: str, spelling: str | None) -> int:
    known = {text: value for value, text in spellings(enum).items()}
    if spelling is not None and spelling.lower() not in known:
        raise ValueError(f"{spelling!r} is unknown; give one of {', '.join(known)}")
    return 0 if spelling is None else known[spelling.lower()]


def methods(channel: grpc.Channel) -> dict[str, Any]:
    """A callable for each method of the services, by its name."""
    found = {}
    for service in ("Guidance", "Jobs", "Models"):
        for method in _POOL.FindServiceByName(f"costate.v1.{service}").methods:
            sides = (method.client_streaming, method.server_streaming)
            kind = "_".join("stream" if streams else "unary" for streams in sides)
            found[method.name] = getattr(channel, kind)(
                f"/costate.v1.{service}/{method.name}",
                request_serializer=message(method.input_type.name).SerializeToString,
                response_deserializer=message(method.output_type.name).FromString,
            )
    return found
