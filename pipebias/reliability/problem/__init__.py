"""What is random, and what counts as failure."""
