"""The description of a model: priors, settings and `Model`."""
