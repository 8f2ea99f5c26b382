"""Support while a model is being written. No mathematics."""
