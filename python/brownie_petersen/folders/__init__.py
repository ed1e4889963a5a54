"""A study and its model on disk: a folder or workbook, with `study.toml`."""
