"""What an analysis says: curves, cautions, tables and plots."""
