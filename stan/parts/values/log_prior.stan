// Reads: value.  Defines: log_prior, less constants, for ArviZ's test of prior sensitivity.
// Stan's own densities give only a sum, and reject a value at its limit.
vector[n_parameter] log_prior;
{
  vector[n_fixed + n_parameter] each = rep_vector(0, n_fixed + n_parameter);
  vector[n_gamma] rate = gamma_shape ./ value[gamma_mean_at];
  vector[n_lognormal] log_value = log(value[lognormal_at]);
  each[gamma_at] = gamma_shape .* log(rate) + lmultiply(gamma_shape - 1, value[gamma_at])
                   - rate .* value[gamma_at];
  each[lognormal_at] = -log_value - square((log_value - lognormal_location) ./ lognormal_scale) / 2;
  each[beta_at] = lmultiply(beta_successes - 1, value[beta_at])
                  + lmultiply(beta_failures - 1, 1 - value[beta_at]);
  each[normal_at] = -square((value[normal_at] - normal_mean) ./ normal_sd) / 2;
  log_prior = tail(each, n_parameter);
}
