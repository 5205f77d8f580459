"""Turn a lab's log into a recording."""
