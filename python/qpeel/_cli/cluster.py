"""The Dask client behind `--scheduler`."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from concurrent.futures import CancelledError
from typing import Any


@contextlib.contextmanager
def client_at(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    if not address.strip():
        raise ValueError("--scheduler is empty, but needs an address such as tcp://HOST:8786.")
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise ImportError('--scheduler needs Dask: pip install "dask[distributed]".') from None
    try:
        client = Client(address, set_as_default=False)
    except (OSError, RuntimeError, ValueError) as error:
        raise OSError(f"can't reach a Dask scheduler at {address}: {error}") from None
    try:
        with client:
            yield client
    except (CancelledError, KilledWorker) as error:
        raise OSError(f"the Dask cluster at {address} dropped the run: {error}") from None
