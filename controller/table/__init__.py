"""The spinning table's sequence and its tilt cut-out."""
