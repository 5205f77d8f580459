"""The fastest bounded damping of a top's nutation."""
