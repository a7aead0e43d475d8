"""Tiny grids gain nothing from threads, and lose much when the machine is busy. Tests of threads ask for them."""

import os

import pytest

os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.fixture
def set_threads():
    """`core.set_threads`, undone after the test."""
    from pycloud import core

    before = core.threads()
    yield core.set_threads
    core.set_threads(before)
