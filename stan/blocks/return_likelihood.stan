// Outcomes with no returns enter only through each release's total probability.
vector[n_release] log_lik_returns = returns_weight
  * (log_coefficient
     + return_terms(returned, return_probability[outcome_of_seen],
                    run_sums(return_probability[outcome_in_fit], outcome_end),
                    released, never_returned, value[dispersion_at], release_of_seen, seen_end,
                    cells_are_independent, is_dispersed));
