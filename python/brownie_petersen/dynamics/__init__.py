"""What happens to the population and to tagged fish, as data for the Stan program."""
