"""What the Snakefile calls: the plan of solves, what is due, and one function for each rule."""
