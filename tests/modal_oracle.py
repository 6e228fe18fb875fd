"""Two second opinions on frames, converse, nominals and $all. Neither reduces anything.

Formulas are those of oracle.py. The converse of `a` is the relation "a^-", the universal relation
is "$all", and the nominal i is the atom "{i}". `frames` gives each relation its axioms, as "d45".
"""

from functools import cache, reduce
from itertools import product
from operator import and_, or_

import oracle
from oracle import TRUE, HintikkaSets, TooLarge

ALL = "$all"
MAX_VARIABLES = 13
MAX_FRAMES = 100


def opposite(relation):
    return relation.removesuffix("^-") if relation.endswith("^-") else f"{relation}^-"


def somewhere(s):
    return ("diamond", ("step", ALL), s)


# ---- The frame conditions, by their definitions


def meets(axioms, states, pairs):
    return demanded(axioms, states, pairs) <= pairs and (
        "d" not in axioms or {v for v, _ in pairs} == set(states)
    )


def demanded(axioms, states, pairs):
    """The pairs that the axioms call for, given these."""
    return {
        *((v, v) for v in states if "t" in axioms),
        *((w, v) for v, w in pairs if "b" in axioms),
        *((u, w) for u, v in pairs for x, w in pairs if x == v and "4" in axioms),
        *((v, w) for u, v in pairs for x, w in pairs if x == u and "5" in axioms),
    }


def is_model(model, root, assumed, frames, nominals):
    """Whether a model in JSON form is one, once its edges are closed."""
    ids = [state["id"] for state in model["states"]]
    relations = {ALL: set(product(ids, ids))}
    for relation, axioms in frames.items():
        pairs = {(e["from"], e["to"]) for e in model["edges"] if e["relation"] == relation}
        while more := demanded(axioms, ids, pairs) - pairs:
            pairs |= more
        if not meets(axioms, ids, pairs):
            return False
        relations |= {relation: pairs, opposite(relation): {(w, v) for v, w in pairs}}
    names = [[f"{{{name}}}" for name in state.get("names", ())] for state in model["states"]]
    whole = {
        "root": model["root"],
        "states": [
            {**s, "true": s["true"] + n} for s, n in zip(model["states"], names, strict=True)
        ],
        "edges": [{"relation": r, "from": v, "to": w} for r in relations for v, w in relations[r]],
    }
    named_once = sorted(name for some in names for name in some) == sorted(nominals)
    return named_once and oracle.satisfies(whole, root, assumed)


# ---- Elimination of Hintikka sets


def satisfiable(root, assumed, frames, nominals):
    assumed = [*assumed, *(("diamond", ("step", r), TRUE) for r in frames if "d" in frames[r])]
    for nominal in nominals:
        root = ("and", root, somewhere(("atom", nominal)))
    sets = FramedSets([root, *assumed], frames)
    for assumption in assumed:
        sets.alive &= sets.containing(assumption)
    # A nominal must end up in one set. Where it is in several, try each half.
    candidates = [sets.alive]
    while candidates:
        sets.alive = candidates.pop()
        while sets.alive & sets.containing(root) and sets.eliminate(sets.diamonds):
            pass
        if sets.alive & sets.containing(root):
            named = (sets.alive & sets.containing(("atom", nominal)) for nominal in nominals)
            halves = ((n & v, n & ~v) for n in named for v in sets.variables if n & v and n & ~v)
            if not (split := next(halves, None)):
                return True
            candidates += (sets.alive & ~half for half in split)
    return False


class FramedSets(HintikkaSets):
    """Each relation is the largest that its conditions allow, and those put it in its class."""

    def __init__(self, formulas, frames):
        steps = [s for s in oracle.elementary(formulas) if s[0] == "diamond"]
        euclidean = [r for r in frames if "5" in frames[r] and "b" not in frames[r]]
        # For a Euclidean relation, a set says whether it is in a cluster, and what holds in that.
        extra = [("atom", ("in a cluster", r)) for r in euclidean]
        extra += (
            ("atom", ("cluster", s)) for s in steps if s[1][1].removesuffix("^-") in euclidean
        )
        variables = oracle.elementary([*formulas, *extra])
        if len(variables) > MAX_VARIABLES:
            raise TooLarge
        super().__init__([*formulas, *extra])
        self.variables = list(map(self.containing, variables))
        uniform = self.equal(diamond for diamond, _ in super().conditions(ALL))
        self.table = {ALL: uniform}
        self.keep(super().conditions(ALL))
        for relation, axioms in frames.items():
            forth, back = super().conditions(relation), super().conditions(opposite(relation))
            conditions = forth + self.turned(back)
            if "t" in axioms:
                self.keep(conditions)
            if "4" in axioms:
                conditions += [(d, d) for d, _ in forth] + self.turned((d, d) for d, _ in back)
            if "b" in axioms:
                conditions += self.turned(conditions)
            elif "5" in axioms:
                conditions += self.clusters(relation, steps, "4" in axioms)
            self.table[relation] = conditions + uniform
            self.table[opposite(relation)] = self.turned(conditions) + uniform

    def conditions(self, relation):
        return self.table[relation]

    def keep(self, conditions):
        """Keep the sets that may step to themselves."""
        for obliged, obliging in conditions:
            self.alive &= obliged | ~obliging

    def turned(self, conditions):
        return [(self.all ^ obliging, self.all ^ obliged) for obliged, obliging in conditions]

    def equal(self, variables):
        same = [(bits, bits) for bits in variables]
        return same + self.turned(same)

    def clusters(self, relation, steps, transitive):
        """Every edge leads into a cluster, in which all sets may step to each other."""
        inside = self.containing(("atom", ("in a cluster", relation)))
        facts = []
        for s in steps:
            if s[1][1] in (relation, opposite(relation)):
                fact, diamond = self.containing(("atom", ("cluster", s))), self.containing(s)
                implied = [(fact, self.containing(s[2])), (diamond, fact)]
                implied += [(fact, diamond)] if transitive or s[1][1] == relation else []
                self.keep((then, inside & when) for then, when in implied)
                facts.append(fact)
        return [(0, self.all ^ inside), *self.equal(facts)]


# ---- Enumeration of small models


def has_small_model(root, assumed, frames, nominals):
    """Try all models of up to three states, or fewer if the frames are too many."""
    atoms = [s for s in oracle.elementary([root, *assumed]) if s[0] == "atom"]
    atoms = sorted({*atoms, *(("atom", nominal) for nominal in nominals)})
    for size in (1, 2, 3):
        choices = [frames_of(axioms, size) for axioms in frames.values()]
        if reduce(int.__mul__, map(len, choices), 1) > MAX_FRAMES or size * len(atoms) > 15:
            break
        for pairs in product(*choices):
            frame = Valuations(size, dict(zip(frames, pairs, strict=True)), atoms)
            fitting = reduce(or_, frame.truth(root))
            for assumption in assumed:
                fitting &= reduce(and_, frame.truth(assumption))
            for nominal in nominals:
                where = frame.truth(("atom", nominal))
                twice = (where[v] & where[w] for v in range(size) for w in range(v))
                fitting &= reduce(or_, where) & ~reduce(or_, twice, 0)
            if fitting:
                return True
    return False


@cache
def frames_of(axioms, size):
    pairs = list(product(range(size), repeat=2))
    subsets = product((False, True), repeat=len(pairs))
    relations = ({p for p, taken in zip(pairs, bits, strict=True) if taken} for bits in subsets)
    return [relation for relation in relations if meets(axioms, range(size), relation)]


@cache
def truth_table(variables):
    columns, width = [], 1
    for _ in range(variables):
        columns = [bits | bits << width for bits in columns] + [((1 << width) - 1) << width]
        width *= 2
    return columns, (1 << width) - 1


class Valuations:
    """One frame under all valuations at once. At each state, a formula has a bit for each."""

    def __init__(self, size, relations, atoms):
        columns, self.all = truth_table(size * len(atoms))
        self.size = size
        self.atoms = {atom: columns[n * size : (n + 1) * size] for n, atom in enumerate(atoms)}
        self.pairs = {ALL: list(product(range(size), repeat=2)), **relations}
        self.pairs |= {opposite(r): [(w, v) for v, w in relations[r]] for r in relations}

    def truth(self, formula):
        match formula:
            case ("not", s):
                return [self.all ^ bits for bits in self.truth(s)]
            case ("and", s, t):
                return list(map(and_, self.truth(s), self.truth(t)))
            case ("diamond", program, s):
                return self.before(program, self.truth(s))
        return [self.all] * self.size if formula == TRUE else self.atoms[formula]

    def before(self, program, targets):
        match program:
            case ("step", relation):
                sources = [0] * self.size
                for v, w in self.pairs[relation]:
                    sources[v] |= targets[w]
                return sources
            case ("test", t):
                return list(map(and_, self.truth(t), targets))
            case ("seq", x, y):
                return self.before(x, self.before(y, targets))
            case ("choice", x, y):
                return list(map(or_, self.before(x, targets), self.before(y, targets)))
        for _ in range(self.size - 1):
            targets = list(map(or_, targets, self.before(program[1], targets)))
        return targets
