"""The one layout of a .rel file."""
