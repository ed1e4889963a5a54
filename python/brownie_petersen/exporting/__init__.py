"""Estimates and their covariance, for a stock assessment."""
