"""Models, and a method for each job."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING, Any, Literal, overload

from . import _data, _drawing, _names, _native, _options, _run, _values
from ._answer import ANSWER_COLUMNS, Answer, Forms
from ._errors import InputError, UnknownError
from ._names import Start, Vocabulary
from ._results import Estimate, Export, FirstPassage, Info, Sample, Satisfaction, Verification
from ._scores import Scores
from ._table import Table
from ._values import Number, Path

if TYPE_CHECKING:
    from typing_extensions import Unpack

_PROPERTY_FILES = (".props", ".pctl", ".csl")
# A model with more rules is too large to draw.
_DRAWN_RULES = 60
_LEGEND = (
    "<p><small>An edge is a rule, and leads to the new top of the stack; <i>above</i> says what the rule puts under it."
    " A dashed edge leads to a symbol that a pop uncovers later.</small></p>"
)


def load(path: Path, format: str | None = None, **options: Unpack[_options.Reading]) -> Model:
    """Reads a file, whose extension gives the `format`: ppda, pcfg, gr, bare, unweighted, pomc, prism or g.

    `constants`, `start` and `normalize` hold for every question, unless the question has its own. The constants of
    a property file go to the question that reads the file.

    >>> ppda.load("examples/walk.ppda", constants={"x": "3/4"}).check('P=? [ X F "origin" ]', exact=True)
    <Answer P=? [ X F "origin" ]: 1/2 (certified, exact)>
    """
    _options.refuse_others(options, _options.Reading, "load")
    named = None if format is None else _values.text(format, "format")
    return Model._make("from_file", (_values.path(path, "path"), named), options)


def loads(text: str | bytes, format: str = "ppda", **options: Unpack[_options.Reading]) -> Model:
    """Reads a model from a string, as `load` does from a file.

    >>> ppda.loads("S -> S S [0.75] | 'a' [0.25]", format="pcfg").check(exact=True).exact
    Fraction(1, 3)
    """
    _options.refuse_others(options, _options.Reading, "loads")
    checked = text if isinstance(text, bytes) else _values.text(text, "the model")
    return Model._make("from_text", ("<string>", checked, _values.text(format, "format")), options)


class Model:
    """An automaton, a grammar, a program, a Markov chain or a system of equations. It never changes.

    Make one with `load`, `loads`, `from_rules`, `from_nltk` or `from_blocks`. Its methods share these options:

    - `constants`, a dictionary; `start`, another initial configuration; `normalize`, to rescale weights.
    - `timeout` in seconds; `memory` in bytes or as `"2G"`; `threads`; `smt_command`.
    - `progress`: True, False, or a function of the phase, the work done and the work in all. By default long work shows
      its progress in a terminal or a notebook.
    """

    _input: _native.Input
    # The native function that makes the model again, and its arguments, unless the model's text does.
    _recipe: tuple[str, tuple[Any, ...]] | None
    _reading: dict[str, Any]
    _vocabulary: Vocabulary
    # They have been shown once, and every job would repeat them.
    _notes: frozenset[str]

    def __init__(self) -> None:
        raise TypeError("make a model with ppda.load, ppda.loads, or Model.from_rules, from_nltk or from_blocks")

    @classmethod
    def _make(
        cls, maker: str, arguments: tuple[Any, ...], options: Mapping[str, Any], known: Vocabulary | None = None
    ) -> Model:
        model = object.__new__(cls)
        model._vocabulary = known or Vocabulary()
        reading = _options.reading(_options.NO_READING, options, model._vocabulary)
        _run.warn(model._read(maker, arguments, reading, options), ())
        return model

    def _read(
        self, maker: str, arguments: tuple[Any, ...], reading: dict[str, Any], options: Mapping[str, Any]
    ) -> list[str]:
        task: _native.Task = getattr(_native, maker)(*arguments, reading, _options.limits(options))
        found = _run.finish(task, options.get("progress")).input
        assert found is not None
        self._input = found
        self._recipe = (maker, arguments) if maker in ("from_grammar", "from_blocks") else None
        self._reading = reading
        self._notes = frozenset(task.notes())
        return task.notes()

    def __getstate__(self) -> tuple[Any, ...]:
        recipe = self._recipe or ("from_text", (self._input.name, self._input.text, self._input.format))
        return (*recipe, self._reading, self._vocabulary)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        maker, arguments, reading, self._vocabulary = state
        self._read(maker, arguments, reading, {})

    @classmethod
    def from_rules(
        cls,
        rules: Mapping[Any, Iterable[Sequence[Any]]],
        start: Start | None = None,
        *,
        labels: Mapping[str, Any] | None = None,
        rewards: Mapping[str, Mapping[Any, Number]] | None = None,
        constants: Mapping[str, Number | None] | None = None,
        normalize: bool = False,
    ) -> Model:
        """An automaton from a dictionary of heads and their rules. Stacks are written top first.

        A head is a symbol, whose rules are `(weight, symbols)`, or `(state, symbol)`, whose rules are
        `(weight, state, symbols)`. `start` is `symbols` or `(state, symbols)`, and by default the first head.
        States and symbols are strings, integers, members of enums, or tuples of those.

        A label is a pattern, a head, or a list of those. A reward says for some of those what a step from there earns.
        Weights and amounts that are strings may use `constants`, whose values may be None until a question sets them.

        >>> jobs = ppda.Model.from_rules(
        ...     {
        ...         ("busy", "Job"): [("x", "busy", ["Job", "Job"]), ("1 - x", "rest", [])],
        ...         ("rest", "Job"): [(1, "busy", ["Job"])],
        ...     },
        ...     start=("busy", ["Job"]),
        ...     labels={"crowded": "<Job Job Job _*>"},
        ...     rewards={"work": {("busy", "Job"): 2}},
        ...     constants={"x": 0.25},
        ... )
        >>> jobs.check('R{"work"}=? [ F "empty" ]', exact=True).exact
        Fraction(4, 1)
        """
        automaton, known = _data.automaton(rules, start, labels, rewards, constants)
        return cls._make("from_rules", (automaton,), {"normalize": normalize}, known)

    @classmethod
    def from_nltk(cls, grammar: object, *, start: Start | None = None, normalize: bool = False) -> Model:
        """A grammar from an `nltk.PCFG`. Under `normalize` an `nltk.CFG` will do, with equally likely productions.

        >>> import nltk
        >>> grammar = ppda.Model.from_nltk(nltk.PCFG.fromstring("S -> 'ha' S [0.75] | '!' [0.25]"))
        >>> grammar.check('R{"length"}=? [ F "empty" ]', exact=True).exact
        Fraction(4, 1)
        """
        arguments, known = _data.grammar(grammar, _values.flag(normalize, "normalize"))
        return cls._make("from_grammar", arguments, {"start": start, "normalize": normalize}, known)

    @classmethod
    def from_blocks(
        cls,
        down: Any,
        level: Any,
        up: Any,
        normalize: bool = False,
        boundary: tuple[Any, Any] | None = None,
        *,
        rates: bool = False,
        start: Start | None = None,
    ) -> Model:
        """A queue with phases, from the square blocks of the moves that shorten it, keep its length and lengthen it.

        The phases are the states `s0`, `s1`, …, each customer is a symbol `C`, and it starts in `s0<C>`. The reward
        `"level"` is the number of customers. `boundary=(level, up)` gives the blocks of the empty queue: then `Z` is at
        the bottom of the stack, and it starts in `s0<C Z>`. `rates=True` takes the blocks of a generator.

        >>> queue = ppda.Model.from_blocks([[2]], [[-3]], [[1]], boundary=([[-1]], [[1]]), rates=True)
        >>> queue.check("S=? [ {<Z>} ]", exact=True).exact
        Fraction(1, 2)
        """
        queue = _data.queue(down, level, up, boundary, rates)
        known = Vocabulary(frozenset({"C", "Z"}), has_states=True)
        return cls._make("from_blocks", (queue,), {"start": start, "normalize": normalize}, known)

    @property
    def format(self) -> str:
        """The name of its format. That of rules and blocks is `"ppda"`."""
        return self._input.format

    def __repr__(self) -> str:
        count = self._input.rules
        size = "" if count is None else f", {count} rule{'s' * (count != 1)}"
        return f"<Model {self._input.name!r} ({self.format}{size})>"

    def _repr_html_(self) -> str:
        text = self._input.text
        facts = [f"{name} = {values[0]}" for name, values in self._reading["constants"]]
        if self._reading["start"] is not None:
            facts.append(f"from {self._reading['start']}")
        if self._recipe is not None and self._recipe[0] == "from_blocks" and self._recipe[1][0]["rates"]:
            facts.append("in continuous time: the rules are its jumps")
        picture = ""
        if self._input.rules is not None and self._input.rules <= _DRAWN_RULES:
            # The comments of an export are about what the file lacks, which the model has.
            text = text or "\n".join(line for line in self.export("ppda").split("\n") if not line.startswith("//"))
            picture = _drawing.html(self.export("dot"))
        listing = f"<pre>{escape(_drawing.beginning(text))}</pre>" if text else ""
        heading = f"<b>{escape(repr(self)[1:-1])}</b>" + "".join(f", {escape(fact)}" for fact in facts)
        return f"<p>{heading}</p>{listing}{picture}{_LEGEND if picture else ''}"

    def _output(
        self, job: Callable[..., _native.Task], *arguments: object, options: Mapping[str, Any]
    ) -> _native.Output:
        task = job(self._input, *arguments, _options.limits(options))
        output = _run.finish(task, options.get("progress"))
        _run.warn(task.notes() + output.notes, self._notes)
        return output

    def _forms(self, job: Callable[..., _native.Task], *arguments: object, options: Mapping[str, Any]) -> Forms:
        """Work that ends with nothing to show has one unknown result."""
        try:
            return Forms.of(self._output(job, *arguments, options=options))
        except UnknownError as cause:
            return Forms.of_result({"status": "unknown", "reason": str(cause), "certified": False}, f"unknown: {cause}")

    def _asking(
        self, options: Mapping[str, Any], properties: object = None, props: Path | None = None
    ) -> dict[str, Any]:
        if isinstance(properties, os.PathLike) or (
            isinstance(properties, str) and properties.endswith(_PROPERTY_FILES)
        ):
            raise InputError(f"{properties} is no property; a file of properties is given with props=")
        listed = _values.items(properties, "properties") if _values.is_list(properties) else [properties]
        return _options.reading(self._reading, options, self._vocabulary) | {
            "properties": [] if properties is None else [_values.text(text, "a property") for text in listed],
            "props": None if props is None else _values.path(props, "props"),
        }

    @overload
    def check(
        self, property: str | None = None, *, props: None = None, **options: Unpack[_options.Checking]
    ) -> Answer: ...
    @overload
    def check(
        self, property: list[str] | tuple[str, ...], *, props: Path | None = None, **options: Unpack[_options.Checking]
    ) -> Table[Answer]: ...
    @overload
    def check(
        self, property: str | None = None, *, props: Path, **options: Unpack[_options.Checking]
    ) -> Table[Answer]: ...
    def check(
        self,
        property: str | Sequence[str] | None = None,
        *,
        props: Path | None = None,
        **options: Unpack[_options.Checking],
    ) -> Answer | Table[Answer]:
        """Answers a property: by default `P=? [ F "empty" ]`, or a program's own query.

        A list of properties, or a file of them as `props`, gives a table. Besides the options of every method:

        - `precision`, the relative width to reach; `exact`, to look for a fraction; `tolerance`, for thresholds.
        - `solver`: "auto", "kleene", "newton", "interval", "exact", or "all" to compare them; `stats`.
        - `certificate`: True to get one with the answer, or a path to write it to as well.

        >>> walk = ppda.load("examples/walk.ppda")
        >>> answer = walk.check('P=? [ F "origin" ]', start="I I Z", precision="1e-30", timeout=10)
        >>> answer.lower <= Fraction(1, 4) <= answer.upper
        True
        >>> walk.check(['P>0 [ G !"right" ]', 'P>=1 [ F "right" ]'])["verdict"]
        [False, True]
        """
        _options.refuse_others(options, _options.Checking, "check")
        reading = self._asking(options, property, props)
        is_single = props is None and not _values.is_list(property)
        if not is_single and props is None and not reading["properties"]:
            raise InputError("the list of properties is empty")
        table = _answers(self._forms(_native.check, _options.solving(options), reading, options=options))
        return table[0] if is_single and len(table) == 1 else table

    def sweep(
        self, property: str | Sequence[str] | None = None, *, props: Path | None = None, **values: Any
    ) -> Table[Answer]:
        """Answers properties at every combination of values of constants. The last constant varies fastest.

        Each keyword gives a constant a list of values, or a range such as `"0:0.05:1"`, unless it is an option of
        `check`. A constant that has the name of an option goes into `constants`, which takes lists here.

        >>> ppda.load("examples/walk.ppda").sweep('P=? [ X F "origin" ]', x="0:1/4:1", exact=True)["value"]
        [0.0, 0.5, 1.0, 0.5, 0.0]
        """
        options = {name: values.pop(name) for name in _options.Checking.__optional_keys__ & values.keys()}
        given = _options.constants(options.pop("constants", None))
        swept = [name for name, listed in given.items() if _options.is_range(listed) and name not in values]
        swept += values
        if not swept:
            raise InputError("a sweep needs values for a constant, as in sweep(property, x=[0.1, 0.2])")
        reading = self._asking(options, property, props)
        fixed = [(name, listed) for name, listed in reading["constants"] if name not in given and name not in values]
        reading["constants"] = fixed + list((given | _options.constants(values)).items())
        return _answers(self._forms(_native.check, _options.solving(options), reading, options=options), swept)

    def solve(self, **options: Unpack[_options.Solving]) -> Table[Answer]:
        """Encloses each variable of a system of equations. The options are those of `check`.

        >>> ppda.loads("<x> ::= 0.4 | 0.6 <x><x>;", format="g").solve(exact=True)["x"].exact
        Fraction(2, 3)
        """
        _options.refuse_others(options, _options.Solving, "solve")
        return _answers(self._forms(_native.solve, _options.solving(options), options=options))

    def posterior(
        self, variables: str | Iterable[str], *more: str, **options: Unpack[_options.Distribution]
    ) -> Table[Answer]:
        """The joint distribution of some variables of a program when it returns, and of failing and diverging.

        >>> coin = ppda.loads("u2 x; main() { x = 1 {1 : 4} 2; }", format="pomc")
        >>> [(row.property, row.value) for row in coin.posterior("x")]
        [('x=1', 0.25), ('x=2', 0.75), ('fails', 0.0), ('diverges', 0.0)]
        """
        _options.refuse_others(options, _options.Distribution, "posterior")
        listed = variables.split(",") if isinstance(variables, str) else _values.items(variables, "variables")
        names = [_values.text(name, "a variable").strip() for name in [*listed, *more]]
        solving = _options.solving(options)
        return _answers(self._forms(_native.posterior, names, solving, self._asking(options), options=options))

    def first_passage(
        self, symbol: str | None = None, *, precision: Number = "1e-9", **options: Unpack[_options.Reading]
    ) -> FirstPassage:
        """Bounds on the probabilities that `symbol` is popped, from each control state into each.

        The symbol is by default the one on top at the start. For a queue this is the matrix G.

        >>> lower, upper = ppda.Model.from_blocks([[0.2]], [[0.2]], [[0.6]]).first_passage()
        >>> bool(lower[0, 0] <= Fraction(1, 3) <= upper[0, 0])
        True
        """
        _options.refuse_others(options, _options.Reading, "first_passage")
        name = None if symbol is None else _names.name(symbol, "symbol")
        width = _values.number(precision, "precision")
        matrix = self._output(_native.first_passage, name, width, self._asking(options), options=options).matrix
        assert matrix is not None
        return FirstPassage._of(*matrix)

    def verify(self, certificate: Path | Answer | Table[Answer], **options: Unpack[_options.Limits]) -> Verification:
        """Checks a certificate in exact arithmetic: a file, its text, or the result that carries it.

        The certificate itself names the constants and the start that it is about.

        >>> walk = ppda.load("examples/walk.ppda")
        >>> proof = walk.check('P<1 [ X F "origin" ]', certificate=True).certificate
        >>> walk.verify(proof).claims[0].verdict
        True
        """
        _options.refuse_others(options, _options.Limits, "verify")
        if isinstance(certificate, Answer | Table):
            if certificate.certificate is None:
                raise InputError("this result has no certificate; ask for one with certificate=True")
            certificate = certificate.certificate
        if isinstance(certificate, str) and certificate.lstrip().startswith("{"):
            source: tuple[str, str | None] = ("<certificate>", _values.text(certificate, "the certificate"))
        else:
            source = (_values.path(certificate, "the certificate"), None)
        return Verification._of(self._forms(_native.verify, *source, options=options))

    def sat(
        self, formula: str, *, tolerance: Number | None = None, **options: Unpack[_options.Reading]
    ) -> Satisfaction:
        """The configurations that satisfy a state formula.

        >>> ppda.loads("init X; X -> X X [2/3] | [1/3];").sat('P>0.2 [ F "empty" ]').members
        ['ε', 'X', 'X X']
        """
        _options.refuse_others(options, _options.Reading, "sat")
        reading = self._asking(options, _values.text(formula, "the formula"))
        slack = _options.optional_number(tolerance, "tolerance")
        return Satisfaction._of(self._forms(_native.sat, slack, reading, options=options))

    def info(self, **options: Unpack[_options.Reading]) -> Info:
        """The size and class of the model, its dead parts and its recursions.

        >>> ppda.loads("init X; X -> X X [1/2] | [1/2];").info().recursions
        [{'heads': ['X'], 'regime': 'critical'}]
        """
        _options.refuse_others(options, _options.Reading, "info")
        return Info._of(self._forms(_native.info, self._asking(options), options=options))

    def export(
        self,
        kind: Literal["ppda", "pcfg", "dot", "g", "smt2", "chain"] = "ppda",
        property: str | None = None,
        *,
        consistent: bool = False,
        dot: bool = False,
        **options: Unpack[_options.Reading],
    ) -> Export:
        """The model, the equations of a property, or the chain of minima, as the text of a file.

        `consistent` conditions a grammar on ending, and `dot` writes a chain for Graphviz.

        >>> print(ppda.loads("S -> S S [0.75] | 'a' [0.25]", format="pcfg").export("pcfg", consistent=True), end="")
        S -> S S [0.25]
        S -> 'a' [0.75]
        """
        _options.refuse_others(options, _options.Reading, "export")
        name = _values.text(kind, "kind")
        if _values.flag(dot, "dot") and name.lower() != "chain":
            raise InputError('dot=True goes with "chain"; export("dot") draws the model')
        conditioned = _values.flag(consistent, "consistent")
        output = self._output(_native.export, name, conditioned, self._asking(options, property), options=options)
        return Export._of(output.dot or "" if dot else output.text, Forms.of(output))

    @overload
    def simulate(
        self,
        property: str,
        *,
        runs: int | None = None,
        seed: int = 0,
        max_steps: int | None = None,
        **options: Unpack[_options.Reading],
    ) -> Estimate: ...
    @overload
    def simulate(
        self,
        property: None = None,
        *,
        runs: int | None = None,
        seed: int = 0,
        max_steps: int | None = None,
        **options: Unpack[_options.Reading],
    ) -> Table[Sample]: ...
    def simulate(
        self,
        property: str | None = None,
        *,
        runs: int | None = None,
        seed: int = 0,
        max_steps: int | None = None,
        **options: Unpack[_options.Reading],
    ) -> Estimate | Table[Sample]:
        """Estimates a probability from 10,000 `runs`, without proof. Without a property it gives 10 sample runs.

        A run is cut off after `max_steps`, by default 10,000. The same `seed` gives the same runs.

        >>> laughs = ppda.loads("S -> 'ha' '!' [1.0]", format="pcfg")
        >>> laughs.simulate(runs=2)["sentence"]
        [['ha', '!'], ['ha', '!']]
        >>> laughs.simulate('P=? [ F "empty" ]', runs=100).satisfied
        100
        """
        _options.refuse_others(options, _options.Reading, "simulate")
        arguments = (
            None if runs is None else _values.count(runs, "runs", least=1),
            _values.count(seed, "seed"),
            None if max_steps is None else _values.count(max_steps, "max_steps"),
            self._asking(options, property),
        )
        if property is not None:
            return Estimate._of(self._forms(_native.simulate, *arguments, options=options))
        forms = Forms.of(self._output(_native.simulate, *arguments, options=options))
        samples = [Sample(run["steps"], run["end"], run.get("run"), run.get("sentence")) for run in forms.results()]
        return Table(samples, forms, ["steps", "end", "run" if samples[0].sentence is None else "sentence"])

    def score(
        self,
        sentences: str | Iterable[str | Iterable[str]] | os.PathLike[str],
        *,
        next: int = 0,
        parse: bool = False,
        unknown: str | None = None,
        max_words: int | None = None,
        precision: Number = "1e-9",
        ends: bool = False,
        **options: Unpack[_options.Reading],
    ) -> Scores:
        """The prefix probability and the surprisal of each word under a grammar, and the probability of each sentence.

        A sentence is a string or a list of words. A `pathlib.Path` stands for a file with one sentence a line.

        - `next` lists so many likeliest continuations after each word, and `parse` finds the likeliest trees.
        - `unknown` is a word of the grammar that stands in for those that it lacks.
        - A sentence of more than `max_words`, by default 1,000, is unknown.
        - `ends` adds a row for the end of each sentence.

        >>> laughs = ppda.loads("S -> 'ha' S [0.75] | '!' [0.25]", format="pcfg")
        >>> laughs.score("ha !", parse=True).sentences[0].parse
        '(S ha (S !))'
        """
        _options.refuse_others(options, _options.Reading, "score")
        file = _values.path(sentences, "sentences") if isinstance(sentences, os.PathLike) else None
        listed = [] if file is not None else [sentences] if isinstance(sentences, str) else sentences
        scoring = {
            "sentences": [_sentence(sentence) for sentence in _values.items(listed, "sentences")],
            "file": file,
            "precision": _values.number(precision, "precision"),
            "next": _values.count(next, "next", most=2**32 - 1),
            "parse": _values.flag(parse, "parse"),
            "unknown": None if unknown is None else _values.text(unknown, "unknown"),
            "max_words": None if max_words is None else _values.count(max_words, "max_words"),
        }
        forms = self._forms(_native.score, scoring, self._asking(options), options=options)
        return Scores(forms, _values.flag(ends, "ends"))


def _sentence(sentence: object) -> str | list[str]:
    if isinstance(sentence, str):
        return _values.text(sentence, "a sentence")
    if not _values.is_list(sentence):
        raise _values.wrong_type("a sentence", "a string or a list of words", sentence)
    return [_names.name(word, "a word") for word in _values.items(sentence, "a sentence")]


def _answers(forms: Forms, swept: Sequence[str] = ()) -> Table[Answer]:
    return Table([Answer._of(result, forms.certificate) for result in forms.results()], forms, ANSWER_COLUMNS, swept)
