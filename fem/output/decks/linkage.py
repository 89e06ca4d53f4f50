"""Nodes, springs and equations that a deck adds to the solver's mesh.

Nodes and axes are counted from 0 here, and from 1 in the deck.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fem.meshing.mesh import PipeMesh


class EquationTerm(NamedTuple):
    """A factor times the displacement of a node along an axis."""

    node: int
    axis: int
    factor: float


class Linkage:
    """Collects what is added to one mesh, and numbers it after the mesh's nodes and bricks.

    It starts with the equations of the mesh's own tied nodes.
    """

    def __init__(self, mesh: PipeMesh) -> None:
        self._nodes, self._elements = len(mesh.nodes), len(mesh.bricks)
        self._parts: list[str] = []
        self._supports: list[str] = []
        self._equations: list[str] = []
        self._ties = mesh.ties
        for node in np.flatnonzero(mesh.ties.is_tied).tolist():
            for axis in range(3):
                followed = self._followed(EquationTerm(node, axis, -1.0))
                self._write([EquationTerm(node, axis, 1.0), *followed])

    def comment(self, text: str) -> None:
        """Say what the next nodes and springs are for."""
        self._parts.append(f"** {text}")

    def add_node(self, group: str, place: Sequence[float], fixed_axes: Iterable[int] = ()) -> int:
        """Add a node to the set `group`, at a place in mm, and return its number."""
        node, self._nodes = self._nodes, self._nodes + 1
        self._parts += [f"*NODE, NSET={group}", node_line(node, place)]
        self._supports += [support_line(node, axis) for axis in fixed_axes]
        return node

    def add_springs(self, group: str, ends: Iterable[tuple[int, int]], law: Sequence[str]) -> None:
        """Add springs that act along the line between their ends.

        `law` is one line with a stiffness, or the lines of a table of forces.
        """
        self._parts.append(f"*ELEMENT, TYPE=SPRINGA, ELSET={group}")
        for first, second in ends:
            self._elements += 1
            self._parts.append(f"{self._elements}, {first + 1}, {second + 1}")
        # The empty line stands for the degrees of freedom, which this spring has none of.
        self._parts += [f"*SPRING, ELSET={group}{', NONLINEAR' if law[1:] else ''}", "", *law]

    def add_equation(self, eliminated: EquationTerm, others: Iterable[EquationTerm]) -> None:
        """Make the terms sum to zero. No later equation may use the eliminated displacement.

        That may not be a tied node's. Among the others, a tied node gives way to those it follows.
        """
        factors = defaultdict(float, {eliminated[:2]: eliminated.factor})
        for term in others:
            for node, axis, factor in self._followed(term):
                factors[node, axis] += factor
        self._write([EquationTerm(*key, factor) for key, factor in factors.items() if factor])

    def _followed(self, term: EquationTerm) -> list[EquationTerm]:
        weights, is_tied = self._ties
        if term.node >= len(is_tied) or not is_tied[term.node]:
            return [term]
        row = slice(*weights.indptr[term.node : term.node + 2])
        pairs = zip(weights.indices[row].tolist(), weights.data[row].tolist(), strict=True)
        return [EquationTerm(node, term.axis, term.factor * weight) for node, weight in pairs]

    def _write(self, terms: Sequence[EquationTerm]) -> None:
        self._equations.append(str(len(terms)))
        self._equations += [
            f"{node + 1}, {axis + 1}, {factor:.11e}" for node, axis, factor in terms
        ]

    def lines(self) -> Iterator[str]:
        """All that was added."""
        yield from self._parts
        for keyword, lines in (("*BOUNDARY", self._supports), ("*EQUATION", self._equations)):
            if lines:
                yield from (keyword, *lines)


def node_line(node: int, place: Iterable[float]) -> str:
    """The line under *NODE for a place in mm."""
    return ", ".join((str(node + 1), *(f"{each:.11e}" for each in place)))


def support_line(node: int, axis: int) -> str:
    """The line under *BOUNDARY that holds a node along one axis."""
    return f"{node + 1}, {axis + 1}, {axis + 1}"
