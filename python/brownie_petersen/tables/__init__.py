"""The keys, a light table, and how any file or frame is read into one."""
