// Outcomes with no returns enter only through each release's total probability.
vector[n_release] log_lik_returns;
{
  vector[n_release] p_any = run_sums(return_probability, outcome_end);
  vector[n_seen] p = return_probability[outcome_of_seen];
  vector[n_release] dispersion = value[dispersion_at];
  vector[n_release] log_lik;
  if (cells_are_independent && is_dispersed) {
    log_lik = negative_binomial_terms(returned, p, p_any, released, dispersion,
                                      release_of_seen, seen_end) - log_factorials;
  } else if (cells_are_independent) {
    log_lik = poisson_terms(returned, p, p_any, released, release_of_seen, seen_end)
              - log_factorials;
  } else if (is_dispersed) {
    log_lik = log_orderings
              + dirichlet_multinomial_terms(returned, p, p_any, released, never_returned,
                                            dispersion, release_of_seen, seen_end);
  } else {
    log_lik = log_orderings + multinomial_terms(returned, p, p_any, never_returned, seen_end);
  }
  log_lik_returns = returns_weight * log_lik;
}
