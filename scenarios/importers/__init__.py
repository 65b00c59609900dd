"""Other tools' formats, turned into cases."""
