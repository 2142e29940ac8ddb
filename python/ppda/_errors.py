"""The exceptions and the warning of the package."""


class InputError(ValueError):
    """A model, a property or an option is wrong.

    `file`, `line` and `column` say where, as far as the fault has a place. Lines and columns count from 1.

    >>> try:
    ...     ppda.loads("init X;\\nX -> X X [1/2] | [1/3];")
    ... except ppda.InputError as error:
    ...     print(error.file, error.line, error.column)
    <string> 2 1
    """

    __module__ = "ppda"

    def __init__(self, message: str, file: str | None = None, line: int | None = None, column: int | None = None):
        super().__init__(message)
        self.file = file
        self.line = line
        self.column = column


class UnknownError(RuntimeError):
    """The work ended with nothing to return, as when the time runs out in `Model.export`.

    A question never raises it: its result is then unknown, and has a `reason`.
    """

    __module__ = "ppda"


class Note(UserWarning):
    """Something to know about an input or a result, though it is no error."""

    __module__ = "ppda"
