/**
 * The log prior density of each value, less constants. They are written out, since Stan's own
 * densities give only a sum, and reject a value at its limit.
 */
vector log_priors(vector value, array[] int gamma_at, vector shape, array[] int mean_at,
                  array[] int lognormal_at, vector location, vector scale,
                  array[] int beta_at, vector successes, vector failures,
                  array[] int normal_at, vector normal_mean, vector normal_sd) {
  vector[rows(value)] each = rep_vector(0, rows(value));
  vector[rows(shape)] rate = shape ./ value[mean_at];
  vector[rows(scale)] log_value = log(value[lognormal_at]);
  each[gamma_at] = shape .* log(rate) + lmultiply(shape - 1, value[gamma_at])
                   - rate .* value[gamma_at];
  each[lognormal_at] = -log_value - square((log_value - location) ./ scale) / 2;
  each[beta_at] = lmultiply(successes - 1, value[beta_at])
                  + lmultiply(failures - 1, 1 - value[beta_at]);
  each[normal_at] = -square((value[normal_at] - normal_mean) ./ normal_sd) / 2;
  return each;
}
