"""The examples of the manual and of the docstrings print what they show."""

import doctest
import importlib
import pkgutil
from fractions import Fraction

import ppda


def test_the_manual():
    results = doctest.testfile("docs/python.md", module_relative=False, encoding="utf-8")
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
