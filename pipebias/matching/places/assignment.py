"""One to one at the least total cost, and how sure each choice is."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, min_weight_full_bipartite_matching

from pipebias.matching.runs import NONE, Indices
from pipemodel.arrays import Floats

_FEATURES_AT_ONCE = 1000


def assign(i: Indices, j: Indices, odds: Floats, new_count: int) -> Indices:
    """Each new feature's partner, or NONE, such that the product of the pairs' odds is greatest.

    The solver's time grows as the square of its problem, so it gets a few groups at a time.
    """
    partner = np.full(new_count, NONE)
    i, j, odds = i[odds > 1], j[odds > 1], odds[odds > 1]
    if not len(i):
        return partner
    size = new_count + i.max() + 1
    _, group = connected_components(sparse.coo_array((odds, (j, new_count + i)), (size, size)))
    batch = (np.cumsum(np.bincount(group[:new_count])) // _FEATURES_AT_ONCE)[group[j]]
    # Whole numbers: on nearly equal fractions the solver can cycle.
    gains = np.ceil(1000 * np.log(odds))
    order = np.argsort(batch, kind="stable")
    for edges in np.split(order, np.flatnonzero(np.diff(batch[order])) + 1):
        news, row = np.unique(j[edges], return_inverse=True)
        olds, column = np.unique(i[edges], return_inverse=True)
        ceiling = gains[edges].max() + 1
        pairs = sparse.coo_array((ceiling - gains[edges], (row, column)))
        costs = sparse.hstack([pairs, ceiling * sparse.eye_array(len(news))], format="csr")
        rows, columns = min_weight_full_bipartite_matching(costs)
        is_pair = columns < len(olds)
        partner[news[rows[is_pair]]] = olds[columns[is_pair]]
    return partner


def confidence(i: Indices, j: Indices, odds: Floats, partner: Indices, old_count: int) -> Floats:
    """The probability of each new feature's choice, against all that differ by one exchange."""
    table = sparse.csr_array((odds, (i, j)), (old_count + 1, len(partner) + 1))
    chosen = partner[j] == i
    # The spare last entries serve the index NONE.
    taker, held = np.full(old_count + 1, NONE), np.ones(len(partner) + 1)
    taker[i[chosen]], held[j[chosen]] = j[chosen], odds[chosen]
    exchanged = table[partner[j], taker[i]]
    another = ~chosen * odds * (1 + exchanged) / held[taker[i]]
    passed_on = np.bincount(i, odds * (partner[j] == NONE), old_count + 1)[partner]
    rivals = np.bincount(j, another, len(partner)) + (partner != NONE) * (1 + passed_on)
    return np.asarray(held[:-1] / (held[:-1] + rivals))
