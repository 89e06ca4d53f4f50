"""From a pipe's shape to its bricks."""
