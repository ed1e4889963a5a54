// Reads: raw, value and log_sd.
// Without the Jacobian and the default priors, the mode is the maximum-likelihood estimate.
if (with_jacobian) {
  target += log_link_slope(raw, stretch(value, n_fixed, n_fixed + link_end[1]),
                           link_end, link_scale);
}
value[gamma_at] ~ gamma(gamma_shape, gamma_shape ./ value[gamma_mean_at]);
value[lognormal_at] ~ lognormal(lognormal_location, lognormal_scale);
value[beta_at] ~ beta(beta_successes, beta_failures);
value[normal_at] ~ normal(normal_mean, normal_sd);
if (n_varying > 0) {
  vector[n_varying] deviate_scale = deviate_sd .* pow(log_sd, centring);
  value[deviate_at[normal_tailed]] ~ normal(0, deviate_scale[normal_tailed]);
  value[deviate_at[heavy_tailed]] ~ student_t(degrees_of_freedom, 0, deviate_scale[heavy_tailed]);
}
