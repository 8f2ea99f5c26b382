"""Sharing a model's targets out among its elements."""
