"""Lives: how the chance of still working falls with time. Knows no diagram."""
