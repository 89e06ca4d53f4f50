"""The rebuild's HTML report, and its figures."""
