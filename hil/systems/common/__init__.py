"""Keys, checks and scores that several physical systems share."""
