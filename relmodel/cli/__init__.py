"""The relmodel command. It holds no mathematics."""

from relmodel.cli.application import main

__all__ = ["main"]
