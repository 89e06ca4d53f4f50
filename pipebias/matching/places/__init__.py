"""Where the previous run lies on the new one, and which feature is which."""
