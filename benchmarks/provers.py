"""How each prover is handed a problem: the file it gets and the command that reads it."""

import shlex
import sys
from dataclasses import dataclass
from pathlib import Path

from benchmarks.cases import Case
from benchmarks.translation import SYNTAXES, Syntax, translate

RELKSTAR = (sys.executable, "-m", "relkstar")

# What a format needs around one formula to make a file of it.
_FRAMES = {
    "lwb": "benchmark formulas\nbegin\n1: {}\nend\n",
    "intohylo": "begin\n{}\nend\n",
    "ksp": "sos(formulas).\n{}\nend_of_list.\n",
}


@dataclass(frozen=True)
class Relkstar:
    """relkstar, which gets the problem in its original format and wording."""

    name: str = "relkstar"
    options: tuple[str, ...] = ()
    verify: bool = False

    def source(self, case: Case) -> str:
        return _FRAMES.get(case.dialect, "{}\n").format(case.text)

    def command(self, case: Case, file: Path) -> list[str]:
        command = [*RELKSTAR, "decide", "-f", str(file), "--format", case.dialect, *self.options]
        if case.asks_validity:
            command.append("--valid")
        if case.logic != "k":
            command += ["--logic", case.logic]
        if self.verify:
            command += ["--db", str(file.with_suffix(".db"))]
        return command

    def verify_command(self, file: Path) -> list[str]:
        return [*RELKSTAR, "verify", str(file.with_suffix(".db"))]


@dataclass(frozen=True)
class Peer:
    """Another prover, which gets the problem translated. `{}` in `words` stands for the file."""

    name: str
    syntax: Syntax
    words: tuple[str, ...]

    @classmethod
    def from_option(cls, option: str) -> "Peer":
        """Read `SYNTAX=COMMAND`, or `SYNTAX-LABEL=COMMAND` to tell apart peers of one syntax."""
        name, _, command = option.partition("=")
        syntax = name.partition("-")[0]
        if syntax not in SYNTAXES:
            raise ValueError(f"a peer is named after its syntax, one of {', '.join(SYNTAXES)}")
        if "{}" not in command:
            raise ValueError(f"the command of {name} needs {{}} where the problem's file goes")
        return cls(name, SYNTAXES[syntax], tuple(shlex.split(command)))

    def source(self, case: Case) -> str:
        return translate(case, self.syntax)

    def command(self, case: Case, file: Path) -> list[str]:
        return [word.replace("{}", str(file)) for word in self.words]


Prover = Relkstar | Peer

BASELINE = Relkstar("complete", ("--search", "complete"))
