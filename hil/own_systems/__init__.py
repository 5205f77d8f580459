"""A user's own physical system, from a file outside our packages."""
