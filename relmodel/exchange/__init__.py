"""Other tools' formats, read as .rel text and written from definitions."""
