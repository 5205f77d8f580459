"""A controller as C99, with the link's codec and a small firmware around it."""
