"""A second opinion on PDL, which shares no code with relkstar.

`satisfiable` is Pratt's elimination of Hintikka sets over the Fischer-Ladner closure, and
`satisfies` evaluates a formula in a Kripke model by the definition. Formulas are tuples:

    formula   ("true",)  ("atom", name)  ("not", s)  ("and", s, t)  ("diamond", program, s)
    program   ("step", relation)  ("test", s)  ("seq", x, y)  ("choice", x, y)  ("star", x)

They are made by `read`, from the ASCII part of the native syntax.
"""

import re

TRUE = ("true",)

# With n elementary formulas, a set of Hintikka sets is an integer of 2**n bits.
MAX_ELEMENTARY = 20


class TooLarge(Exception):
    """The formula has more Hintikka sets than the oracle will list."""


def negation(s):
    return s[1] if s[0] == "not" else ("not", s)


def implication(s, t):
    return negation(("and", s, negation(t)))


def box(program, s):
    return negation(("diamond", program, negation(s)))


def read(text, s4=False):
    """The formula that `text` spells. Under `s4`, the program of each modality is starred."""
    reader = _Reader(text, s4)
    formula = reader.iff()
    reader.expect("")
    return formula


class _Reader:
    def __init__(self, text, s4):
        self.tokens = [*re.findall(r"<->|->|\w+|\S", re.sub("#.*", "", text)), ""]
        self.position = 0
        self.s4 = s4

    def take(self):
        self.position += 1
        return self.tokens[self.position - 1]

    def accept(self, token):
        found = self.tokens[self.position] == token
        self.position += found
        return found

    def expect(self, token):
        if not self.accept(token):
            raise SyntaxError(f"expected {token!r} at {self.tokens[self.position :]}")

    def iff(self):
        s = self.implies()
        while self.accept("<->"):
            t = self.implies()
            s = ("and", implication(s, t), implication(t, s))
        return s

    def implies(self):
        s = self.disjunction()
        return implication(s, self.implies()) if self.accept("->") else s

    def disjunction(self):
        s = self.conjunction()
        while self.accept("|"):
            s = implication(negation(s), self.conjunction())
        return s

    def conjunction(self):
        s = self.prefixed()
        while self.accept("&"):
            s = ("and", s, self.prefixed())
        return s

    def prefixed(self):
        token = self.take()
        if token == "~":
            return negation(self.prefixed())
        if token == "<":
            return ("diamond", self.modality(">"), self.prefixed())
        if token == "[":
            return box(self.modality("]"), self.prefixed())
        if token == "(":
            s = self.iff()
            self.expect(")")
            return s
        if not token.isidentifier():
            raise SyntaxError(f"expected a formula, not {token!r}")
        return {"true": TRUE, "false": negation(TRUE)}.get(token, ("atom", token))

    def modality(self, closer):
        if self.accept(closer):
            program = ("step", "")
            if self.accept("*"):
                program = ("star", program)
            elif self.accept("+"):
                program = ("seq", program, ("star", program))
        else:
            program = self.choice()
            self.expect(closer)
        return ("star", program) if self.s4 else program

    def choice(self):
        x = self.sequence()
        while self.accept("+"):
            x = ("choice", x, self.sequence())
        return x

    def sequence(self):
        x = self.starred()
        while self.accept(";"):
            x = ("seq", x, self.starred())
        return x

    def starred(self):
        if self.at_test():
            x = ("test", self.prefixed())
            self.expect("?")
        elif self.accept("("):
            x = self.choice()
            self.expect(")")
        else:
            name = self.take()
            x = ("step", "" if name == "." else name)
        while self.accept("*"):
            x = ("star", x)
        return x

    def at_test(self):
        """Does a question mark follow the next name or bracketed group?"""
        depth = 0
        for position in range(self.position, len(self.tokens) - 1):
            depth += {"(": 1, ")": -1}.get(self.tokens[position], 0)
            if depth == 0:
                return self.tokens[position + 1] == "?"
        return False


def closure(formulas):
    """The Fischer-Ladner closure, in an order that depends on the formulas alone."""
    found = {}
    waiting = list(formulas)
    while waiting:
        formula = waiting.pop()
        if formula in found:
            continue
        found[formula] = None
        match formula:
            case ("not" | "and", *operands):
                waiting += operands
            case ("diamond", ("step", _), s):
                waiting += [s]
            case ("diamond", ("test", t), s):
                waiting += [t, s]
            case ("diamond", ("seq", x, y), s):
                waiting += [("diamond", x, ("diamond", y, s))]
            case ("diamond", ("choice", x, y), s):
                waiting += [("diamond", x, s), ("diamond", y, s)]
            case ("diamond", ("star", x), s):
                waiting += [s, ("diamond", x, formula)]
    return list(found)


def elementary(formulas):
    """The atoms and one-step diamonds of the closure. Their truth fixes a Hintikka set."""
    return [s for s in closure(formulas) if s[0] == "atom" or _is_step(s)]


def _is_step(s):
    return s[0] == "diamond" and s[1][0] == "step"


def satisfiable(formula, assumptions=(), patient=False):
    """Does `formula` hold at some state of a model in which `assumptions` hold everywhere?

    If `patient`, eventualities may be put off for ever.
    """
    sets = HintikkaSets([formula, *assumptions])
    obligations = [s for s in sets.diamonds if _is_step(s) or not patient]
    for assumption in assumptions:
        sets.alive &= sets.containing(assumption)
    while sets.alive & sets.containing(formula):
        if not sets.eliminate(obligations):
            return True
    return False


class HintikkaSets:
    """All Hintikka sets at once: bit i of an integer stands for the i-th truth assignment."""

    def __init__(self, formulas):
        variables = elementary(formulas)
        if len(variables) > MAX_ELEMENTARY:
            raise TooLarge(len(variables))
        self.diamonds = [s for s in closure(formulas) if s[0] == "diamond"]
        self.known = {}
        width = 1
        for variable in variables:
            self.known = {s: bits | bits << width for s, bits in self.known.items()}
            self.known[variable] = ((1 << width) - 1) << width
            width *= 2
        self.all = self.alive = self.known[TRUE] = (1 << width) - 1

    def containing(self, formula):
        if formula not in self.known:
            match formula:
                case ("not", s):
                    bits = self.all ^ self.containing(s)
                case ("and", s, t):
                    bits = self.containing(s) & self.containing(t)
                case _:
                    bits = self.unfold(formula, frozenset())
            self.known[formula] = bits
        return self.known[formula]

    def unfold(self, formula, stars):
        """The sets with a diamond. Coming back to one of `stars` without a step gains nothing."""
        match formula:
            case ("diamond", ("test", t), s):
                return self.containing(t) & self.unfold(s, stars)
            case ("diamond", ("seq", x, y), s):
                return self.unfold(("diamond", x, ("diamond", y, s)), stars)
            case ("diamond", ("choice", x, y), s):
                return self.unfold(("diamond", x, s), stars) | self.unfold(("diamond", y, s), stars)
            case ("diamond", ("star", x), s):
                if formula in stars:
                    return 0
                stars |= {formula}
                return self.unfold(s, stars) | self.unfold(("diamond", x, formula), stars)
        return self.containing(formula)

    def eliminate(self, diamonds):
        """Drop the sets with a diamond that no path of living sets bears out. Were there any?"""
        before = self.alive
        for diamond in diamonds:
            _, program, s = diamond
            borne_out = self.reaching(program, self.alive & self.containing(s))
            self.alive &= borne_out | self.all ^ self.containing(diamond)
        return self.alive != before

    def reaching(self, program, targets):
        """The living sets from which `program` leads to one of `targets`."""
        match program:
            case ("step", _):
                return self.predecessors(self.conditions(program[1]), self.alive, targets)
            case ("test", t):
                return targets & self.containing(t)
            case ("seq", x, y):
                return self.reaching(x, self.reaching(y, targets))
            case ("choice", x, y):
                return self.reaching(x, targets) | self.reaching(y, targets)
            case ("star", x):
                reached = fresh = targets
                while fresh:
                    fresh = self.reaching(x, fresh) & (self.all ^ reached)
                    reached |= fresh
                return reached

    def conditions(self, relation):
        """A source may step to a target if it has each diamond whose operand the target has."""
        diamonds = (s for s in self.diamonds if s[1] == ("step", relation))
        return [(self.containing(s), self.containing(s[2])) for s in diamonds]

    def predecessors(self, conditions, sources, targets):
        """For each pair of sets, the source must be in the first if the target is in the second."""
        if not (sources and targets and conditions):
            return targets and sources
        (obliged, obliging), *others = conditions
        found = self.predecessors(others, sources, targets & ~obliging)
        return found | self.predecessors(others, (sources ^ found) & obliged, targets & obliging)


def satisfies(model, formula, assumptions=()):
    """Does `formula` hold at the root of a model in JSON form, and each assumption everywhere?"""
    everywhere = states_where(model, TRUE)
    return model["root"] in states_where(model, formula) and all(
        states_where(model, assumption) == everywhere for assumption in assumptions
    )


def states_where(model, formula):
    match formula:
        case ("true",):
            return {state["id"] for state in model["states"]}
        case ("atom", name):
            return {state["id"] for state in model["states"] if name in state["true"]}
        case ("not", s):
            return states_where(model, TRUE) - states_where(model, s)
        case ("and", s, t):
            return states_where(model, s) & states_where(model, t)
        case ("diamond", program, s):
            return _states_before(model, program, states_where(model, s))


def _states_before(model, program, targets):
    match program:
        case ("step", relation):
            edges = [edge for edge in model["edges"] if edge["relation"] == relation]
            return {edge["from"] for edge in edges if edge["to"] in targets}
        case ("test", t):
            return targets & states_where(model, t)
        case ("seq", x, y):
            return _states_before(model, x, _states_before(model, y, targets))
        case ("choice", x, y):
            return _states_before(model, x, targets) | _states_before(model, y, targets)
        case ("star", x):
            reached = fresh = targets
            while fresh:
                fresh = _states_before(model, x, fresh) - reached
                reached = reached | fresh
            return reached
