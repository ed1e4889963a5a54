"""From clean columns to a validated `Study`."""
