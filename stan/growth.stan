// Growth from tag increments (Francis 1988), with direct readings of age where there are any.
// docs/growth.md gives the same equations in full.
functions {
  #include functions/runs.stan
  #include functions/values.stan
  #include functions/whitening.stan
  #include functions/growth.stan
}
data {
  #include data/values.stan

  // Parameters that are lengths are in units of `typical_length`.
  real<lower=0> typical_length;
  real<lower=0> small_length;  // among the smallest fish released
  vector[2] reference_length;  // at which to report growth
  int<lower=0, upper=1> is_log_k;
  int<lower=0, upper=1> has_outliers;
  array[13] int parameter_at;

  int<lower=0> n_fish;
  vector[n_fish] release_length;
  vector[n_fish] increment;
  vector[n_fish] release_time;
  vector[n_fish] recapture_time;
  real<lower=0> increment_range;

  int<lower=0> n_reading;
  vector[n_reading] age;
  vector[n_reading] length_at_age;
  vector[n_reading] fish_read;
}
parameters {
  vector[n_parameter] position;
}
transformed parameters {
  vector[n_parameter] raw = n_block > 0
    ? mode + unwhiten(position, block_shape, block_entry, block_input)[place_in_blocks]
    : position;
  vector[n_fixed + n_parameter + n_product] value = with_products(
    append_row(fixed, constrain(raw, link_end, link_floor, link_scale)),
    left_factor_at, right_factor_at);

  vector[n_fish] log_lik_increments;
  vector[n_reading] log_lik_readings;
  vector[n_fish] standard_residual;
  vector[15] estimates;
  {
    vector[13] given = value[parameter_at];
    real k = given[2];
    // Growth in a year by a small fish is far better determined than linf.
    real linf = small_length + given[1] * typical_length / -expm1(-k);
    real k_young = is_log_k ? given[3] : k;
    real alpha = given[4];
    real beta = given[5];
    real a0 = given[6];
    real variability = given[7];
    real error = given[8] * typical_length;
    real bias = given[9] * typical_length;
    real outliers = given[10];
    real length_cv = given[11];
    // u cos(2 pi w) and u sin(2 pi w), with the amplitude u kept below 1
    vector[2] season = given[12:13] / sqrt(1 + dot_self(given[12:13]));

    // mean increment = (linf - L1) (1 - exp(-integral of k over the seasonal time at liberty))
    vector[n_fish] liberty
      = seasonal_time(recapture_time, season) - seasonal_time(release_time, season);
    vector[n_fish] expected
      = mean_increment(release_length, liberty, linf, k_young, k, alpha, beta, is_log_k);

    // increment ~ (1 - p) normal(mean + bias, sqrt((nu mean)^2 + s^2)) + p / range
    vector[n_fish] variance = square(variability * expected) + square(error);
    vector[n_fish] residual = increment - expected - bias;
    standard_residual = residual ./ sqrt(variance);
    log_lik_increments = normal_log_lik(residual, variance);
    if (has_outliers) {
      log_lik_increments
        = log((1 - outliers) * exp(log_lik_increments) + outliers / increment_range);
    }

    // length ~ normal(L(age), sqrt((cv L(age))^2 + s^2))
    vector[n_reading] at_age = -linf * expm1(-k_integral(age - a0, k_young, k, alpha, beta));
    log_lik_readings
      = fish_read .* normal_log_lik(length_at_age - at_age,
                                    square(length_cv * at_age) + square(error));

    estimates = append_row(
      mean_increment(reference_length, rep_vector(1, 2), linf, k_young, k, alpha, beta, is_log_k),
      [linf, k_young, k, alpha, beta, a0, variability, error, bias, outliers, length_cv,
       season[1], season[2]]');
  }
}
model {
  if (with_jacobian) {
    target += log_link_slope(raw, stretch(value, n_fixed, n_fixed + link_end[1]),
                             link_end, link_scale);
  }
  value[gamma_at] ~ gamma(gamma_shape, gamma_shape ./ value[gamma_mean_at]);
  value[lognormal_at] ~ lognormal(lognormal_location, lognormal_scale);
  value[beta_at] ~ beta(beta_successes, beta_failures);
  value[normal_at] ~ normal(normal_mean, normal_sd);
  target += sum(log_lik_increments) + sum(log_lik_readings);
}
