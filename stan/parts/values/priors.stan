// Reads: raw, value and log_sd.
// Without the Jacobian and the default priors, the mode is the maximum-likelihood estimate.
if (with_jacobian) {
  target += log_link_slope(raw, stretch(value, n_fixed, n_fixed + link_end[1]),
                           link_end, link_scale);
}
{
  vector[n_gamma] with_gamma = value[gamma_at];
  vector[n_gamma] gamma_rate = gamma_shape ./ value[gamma_mean_at];
  vector[n_lognormal] with_lognormal = value[lognormal_at];
  vector[n_beta] with_beta = value[beta_at];
  vector[n_normal] with_normal = value[normal_at];
  with_gamma ~ gamma(gamma_shape, gamma_rate);
  with_lognormal ~ lognormal(lognormal_location, lognormal_scale);
  with_beta ~ beta(beta_successes, beta_failures);
  with_normal ~ normal(normal_mean, normal_sd);
}
if (n_varying > 0) {
  vector[n_varying] deviate_scale = deviate_sd .* pow(log_sd, centring);
  vector[n_varying - n_heavy_tailed] light = value[deviate_at[normal_tailed]];
  vector[n_varying - n_heavy_tailed] light_scale = deviate_scale[normal_tailed];
  vector[n_heavy_tailed] heavy = value[deviate_at[heavy_tailed]];
  vector[n_heavy_tailed] heavy_scale = deviate_scale[heavy_tailed];
  light ~ normal(0, light_scale);
  heavy ~ student_t(degrees_of_freedom, 0, heavy_scale);
}
