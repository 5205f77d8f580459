"""Steps a loop of blocks: compiled where it can be, interpreted where not."""
