"""The files that give corrosion its shape: scans and tables of rectangles (docs/scans.md)."""
