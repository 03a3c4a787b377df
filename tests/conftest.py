"""Spare the tests' processes work that tests nothing."""

import gc
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # each core has a worker already, and idle BLAS threads spin


def pytest_collection_finish():
    """By now the libraries have made a million objects, which every search for cycles would visit."""
    gc.freeze()
    gc.set_threshold(20_000)
