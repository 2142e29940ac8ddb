"""The examples of the manual and of the docstrings print what they show."""

import doctest
import importlib
import json
import pkgutil
from fractions import Fraction
from pathlib import Path

import ppda
import pytest


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manual(page):
    results = doctest.testfile(page, module_relative=False, encoding="utf-8")
    assert results.attempted > 0
    assert results.failed == 0


def test_the_docstrings():
    names = [module.name for module in pkgutil.iter_modules(ppda.__path__, "ppda.")]
    runner = doctest.DocTestRunner()
    for module in [ppda, *map(importlib.import_module, names)]:
        for test in doctest.DocTestFinder().find(module, extraglobs={"ppda": ppda, "Fraction": Fraction}):
            runner.run(test)
    assert runner.tries > 30
    assert runner.failures == 0


def test_the_notebook_agrees_with_closed_forms():
    names = {}
    for cell in json.loads(Path("examples/tour.ipynb").read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)  # noqa: S102
    assert max(names["scores"], key=lambda word: word.surprisal).word == "fell"
    # Breakdowns at rate a and repairs at rate b lengthen a queue by the factor 1 + a / (a + b)^2.
    assert names["queue"](0.9).check(names["mean_length"]).value == pytest.approx(3 * 0.9 / (1 - 0.9))
    table = names["table"]
    assert table["value"] == pytest.approx([min(1, rate**-10) for rate in table["R0"]])
    assert len(names["axes"].get_legend().get_texts()) == 3
