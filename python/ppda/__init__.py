"""A model checker for probabilistic pushdown automata that proves its answers.

`load` reads a file, `loads` a string, and the constructors of `Model` take rules, grammars and arrays.

>>> import ppda
>>> trees = ppda.Model.from_rules({"X": [(0.6, ["X", "X"]), (0.4, [])]}, start=["X"])
>>> trees.check('P=? [ F "empty" ]', exact=True).exact
Fraction(2, 3)
"""

from . import _native
from ._answer import Answer
from ._errors import InputError, Note, UnknownError
from ._model import Model, load, loads
from ._results import Estimate, Export, FirstPassage, Info, Sample, Satisfaction, Verification
from ._scores import Scores, Sentence, Word
from ._table import Table

__version__: str = _native.VERSION

__all__ = [
    "Answer",
    "Estimate",
    "Export",
    "FirstPassage",
    "Info",
    "InputError",
    "Model",
    "Note",
    "Sample",
    "Satisfaction",
    "Scores",
    "Sentence",
    "Table",
    "UnknownError",
    "Verification",
    "Word",
    "load",
    "loads",
]
