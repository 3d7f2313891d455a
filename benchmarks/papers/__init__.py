"""The experiments of the source papers. Each takes a `tables.Run` and yields its tables."""
