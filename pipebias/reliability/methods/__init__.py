"""Ways to find a probability of failure."""
