"""The inner parts of the search for states: how states are held, settled and kept few."""
