"""The live view: a local page, served by a process of its own."""
