"""Each function here tries one method on a problem, and returns None if it does not fit."""
