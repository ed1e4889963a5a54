"""From a study and a model to all of the Stan program's data."""
