from pathlib import Path

import matplotlib
import pytest
from matplotlib import pyplot

matplotlib.use("Agg")


@pytest.fixture
def root():
    return Path(__file__).parents[3]


@pytest.fixture
def scenario():
    return {"quorum": {"n": 3, "w": 1, "r": 1}, "delays": {"write": "exponential(mean=1)"}, "times": [0, 1, 5]}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    pyplot.close("all")
