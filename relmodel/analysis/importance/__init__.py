"""Which parts matter most."""
