"""The likeliest one-to-one assignment of features, and how sure each choice is.

Candidate pairs are three arrays of one length: `i` indexes the previous run's features, `j` the
new run's, and `odds` compares each pair with leaving both of its features unpaired.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, min_weight_full_bipartite_matching

from pipebias.matching.runs import NONE, Indices
from pipemodel.arrays import Floats

_FEATURES_AT_ONCE = 1000
_STEPS_IN_LOG_ODDS = 1000
"""Costs are whole numbers of such steps, because the solver can cycle on nearly equal fractions."""


def assign(i: Indices, j: Indices, odds: Floats, new_count: int) -> Indices:
    """Choose the pairs whose product of odds is greatest, with no feature in two of them.

    The solver's time grows as the square of its problem, so it gets a few connected groups of
    candidates at a time.

    Parameters
    ----------
    i, j, odds : ndarray, shape (candidates,)
        The candidate pairs.
    new_count : int
        How many features the new run has.

    Returns
    -------
    ndarray of int, shape (new_count,)
        Each new feature's partner in the previous run, or NONE.
    """
    partner = np.full(new_count, NONE)
    is_likely = odds > 1
    i, j, odds = i[is_likely], j[is_likely], odds[is_likely]
    if not len(i):
        return partner
    size = new_count + i.max() + 1
    _, group = connected_components(sparse.coo_array((odds, (j, new_count + i)), (size, size)))
    batch = (np.cumsum(np.bincount(group[:new_count])) // _FEATURES_AT_ONCE)[group[j]]
    gains = np.ceil(_STEPS_IN_LOG_ODDS * np.log(odds))
    order = np.argsort(batch, kind="stable")
    for edges in np.split(order, np.flatnonzero(np.diff(batch[order])) + 1):
        new_features, row = np.unique(j[edges], return_inverse=True)
        old_features, column = np.unique(i[edges], return_inverse=True)
        ceiling = gains[edges].max() + 1
        pair_costs = sparse.coo_array((ceiling - gains[edges], (row, column)))
        # Each new feature also gets a column of its own, which stands for having no partner.
        unpaired_costs = ceiling * sparse.eye_array(len(new_features))
        costs = sparse.hstack([pair_costs, unpaired_costs], format="csr")
        rows, columns = min_weight_full_bipartite_matching(costs)
        is_pair = columns < len(old_features)
        partner[new_features[rows[is_pair]]] = old_features[columns[is_pair]]
    return partner


def confidence(i: Indices, j: Indices, odds: Floats, partner: Indices, old_count: int) -> Floats:
    """The probability of each new feature's choice, among assignments one exchange away from it.

    Parameters
    ----------
    i, j, odds : ndarray, shape (candidates,)
        The candidate pairs.
    partner : ndarray of int, shape (new features,)
        The result of `assign`.
    old_count : int
        How many features the previous run has.

    Returns
    -------
    ndarray, shape (new features,)
        The probability that each feature has its partner, or has none if it was given none.
    """
    new_count, is_chosen = len(partner), partner[j] == i
    # These three have a spare last entry on each axis, which the index NONE finds.
    odds_table = sparse.csr_array((odds, (i, j)), (old_count + 1, new_count + 1))
    owner, chosen_odds = np.full(old_count + 1, NONE), np.ones(new_count + 1)
    owner[i[is_chosen]], chosen_odds[j[is_chosen]] = j[is_chosen], odds[is_chosen]

    # j may take i instead. The owner of i is then left unpaired, or gets j's partner in exchange.
    exchange_odds = odds_table[partner[j], owner[i]]
    takes_another = np.where(is_chosen, 0.0, odds * (1 + exchange_odds) / chosen_odds[owner[i]])
    # Or j gives up its partner, which is then left unpaired, or goes to a feature that had none.
    passed_on = np.bincount(i, np.where(partner[j] == NONE, odds, 0.0), old_count + 1)[partner]
    gives_up = np.where(partner != NONE, 1 + passed_on, 0.0)
    rivals = np.bincount(j, takes_another, new_count) + gives_up
    return np.asarray(chosen_odds[:-1] / (chosen_odds[:-1] + rivals))
