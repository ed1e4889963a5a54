// Returns are multinomial, or Poisson, apart from their noise.
// Reads: return_probability.  Defines: log_lik_returns, and log_lik_dispersion for each event.
vector[n_release] log_lik_returns;
vector[n_event] log_lik_dispersion;
{
  vector[n_in_fit] p = n_in_fit == n_outcome
    ? return_probability : return_probability[outcome_in_fit];
  vector[n_release] p_any = run_sums(p, outcome_end);
  log_lik_returns = release_weight
    .* (log_coefficient + return_terms(returned, return_probability[outcome_of_seen], p_any,
                                       released, never_returned, release_of_seen, seen_end,
                                       cells_are_independent));
  #include parts/noise/likelihood.stan
}
log_lik += sum(log_lik_returns) + sum(log_lik_dispersion);

