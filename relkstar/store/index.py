"""Finding a clause by its members, in a tenth of the memory that a dictionary would take."""

from array import array
from collections.abc import Mapping

from relkstar.logic.clauses import Members


class Index:
    """A hash table whose chains run through an array. Clause 0 ends a chain."""

    def __init__(self, members: Mapping[int, Members]) -> None:
        self._members = members
        self._hashes = array("q", [0])  # of each clause's members
        self._spread(256)

    def find(self, key: int, members: Members) -> int:
        """The clause with these members, whose hash is `key`, or 0."""
        clause = self._last[key & self._mask]
        while clause and (self._hashes[clause] != key or self._members[clause] != members):
            clause = self._before[clause]
        return clause

    def add(self, key: int) -> int:
        """Number the next clause."""
        clause, chain = len(self._hashes), key & self._mask
        self._hashes.append(key)
        self._before.append(self._last[chain])
        self._last[chain] = clause
        if clause > self._mask:
            self._spread(4 * clause)
        return clause

    def _spread(self, chains: int) -> None:
        self._mask = mask = chains - 1
        self._last = last = array("I", [0]) * chains  # the last clause of each chain
        self._before = before = array("I")  # for each clause, the one before it in its chain
        for clause, key in enumerate(self._hashes):
            before.append(last[key & mask])
            last[key & mask] = clause
