"""The errors that a user can cause. Each message names the cause and stands on its own."""


class RelkstarError(Exception):
    """Bad input, bad usage or an unusable file."""


class ParseError(RelkstarError):
    """Text that is not a formula. The message shows the place with a caret."""

    def __init__(self, message: str, line: int = 1, column: int = 1) -> None:
        super().__init__(message)
        self.line = line
        self.column = column
