"""Independent plans on all cores. Nothing that is timed belongs here."""

import multiprocessing
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

T = TypeVar("T")


def on_all_cores(function: Callable[..., T], cases: Iterable[tuple[Any, ...]]) -> Iterator[T]:
    """`function(*case)` for each case, in their order. Both must be fit to pickle."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    pool = ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn"))
    try:
        for result in [pool.submit(function, *case) for case in cases]:
            yield result.result()
    finally:
        pool.shutdown(cancel_futures=True)
