// Reads: return_probability and p_any.  Defines: log_lik_dispersion.
if (n_event > 0) {
  vector[n_part] of_part = released_of_part .* return_probability[outcome_in_pooled];
  vector[n_member] of_member = (released .* p_any)[release_in_event];
  vector[n_pooled] mu = pooled(of_part, part_end);
  vector[n_event] mu_any = pooled(of_member, member_end);
  log_lik_dispersion = returns_weight
    * dispersion_terms(pooled_returned, mu, mu_any, event_released, event_never_returned,
                       value[dispersion_at], value[returns_cv_at], pooled_seen,
                       pooled_seen_end, event_of_pooled, pooled_end, cells_are_independent);
  #include parts/splits/likelihood.stan
}
