"""gRPC's refusals as exceptions."""

from collections.abc import Iterator
from contextlib import contextmanager

import grpc


class Error(Exception):
    """A call that the server refused, or that did not reach it."""

    def __init__(self, code: grpc.StatusCode, message: str) -> None:
        super().__init__(message)
        self.code = code


class BadInput(Error, ValueError):
    """The fix lies in the request, and the message names it."""


@contextmanager
def translated() -> Iterator[None]:
    try:
        yield
    except grpc.RpcError as error:
        bad_input = error.code() in (grpc.StatusCode.INVALID_ARGUMENT, grpc.StatusCode.NOT_FOUND)
        raise (BadInput if bad_input else Error)(error.code(), error.details()) from None
