// Reads: return_probability and mu.  Adds to log_lik_dispersion.
if (n_split > 0) {
  vector[n_split_part] in_share = released_in_share .* return_probability[outcome_in_share];
  vector[n_split_share] mu_in_share = pooled(in_share, split_part_end);
  vector[n_split] of_split
    = split_terms(returned_in_share, mu_in_share, split_returned, mu[pooled_of_split],
                  value[split_cv_at], split_of_share, split_share_end);
  vector[n_event] slack = run_sums(of_split, split_end);
  #include parts/lengths/never_returned.stan
  log_lik_dispersion += returns_weight * slack;
}
