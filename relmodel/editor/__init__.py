"""Support while a model is being written: the language server, `fmt` and the live preview.

The `server` speaks the protocol. It answers from a `workspace` of open documents, each of which
is checked into a `snapshot`. Nothing here does mathematics: whatever may take long is a job for
the `workers`, and is dropped when its text changes.
"""
