"""The two engines that run the Stan programs. Nothing else imports stanli or cmdstanpy."""
