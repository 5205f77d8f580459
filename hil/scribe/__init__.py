"""The scribe: a process that records, scores and reports, so that a tick does none of that."""
