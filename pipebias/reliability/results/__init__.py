"""What an analysis says: curves, warnings, records and plots."""
