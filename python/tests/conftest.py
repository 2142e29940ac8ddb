import os
from pathlib import Path

import ppda
import pytest

os.environ["MPLBACKEND"] = "agg"


@pytest.fixture(autouse=True)
def in_repository(monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[2])


@pytest.fixture
def walk():
    return ppda.load("examples/walk.ppda")


@pytest.fixture
def trees():
    return ppda.loads("const x = 2/3; init X; X -> X X [x] | [1 - x];")
