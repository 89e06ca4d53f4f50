"""The events of an inspection list."""
