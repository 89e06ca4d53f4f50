"""How wrong each pipe failure formula is, and the probability of failure once that is counted."""
