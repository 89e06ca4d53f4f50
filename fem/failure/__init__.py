"""What counts as failure, and all else in which the solve of one failure mode differs."""
