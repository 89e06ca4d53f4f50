"""Following equilibrium until the pipe fails."""
