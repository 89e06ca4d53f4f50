"""Following the equilibrium of any nonlinear system through its first maximum of load."""
