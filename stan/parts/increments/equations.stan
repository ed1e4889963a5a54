// Reads: value.  Defines: log_lik_increments, log_lik_readings, standard_residual and estimates.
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
real log_lik = sum(log_lik_increments) + sum(log_lik_readings);
