"""From files and frames, as people save them, to clean columns."""
