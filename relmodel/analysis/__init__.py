"""Questions asked of a model, and their results."""
