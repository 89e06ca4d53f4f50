"""What the Snakefile calls: the plan of solves, their cache, and one function for each rule."""
