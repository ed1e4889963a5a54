"""The calls that run the model: `fit`, `mle`, `profile`, `sample_prior` and `simulate`."""
