// E[catch] = P u delta, times any bias that is common to the records.
// Reads: abundance, exploitation and delta.  Defines: expected_catch and log_lik_catch.
vector[n_catch] expected_catch;
if (n_catch > 0) {
  vector[n_catch_part] parts
    = catch_by_fishery(abundance .* exploitation, delta, cell_of_catch, share_of_catch);
  if (!catch_is_summed) {
    expected_catch = parts;
  }
  #include parts/plus_group/catch.stan
  #include parts/lengths/catch_in_weight.stan
  expected_catch = expected_catch .* value[catch_bias_at];
}
vector[n_catch] log_lik_catch = catch_weight
  * amount_log_lik(caught, expected_catch, value[catch_cv_at], catch_sd, catch_is_lognormal);
log_lik += sum(log_lik_catch);

