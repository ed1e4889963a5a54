// A recapture length is normal, with variance growth_error^2 (1 + years at liberty).
// Reads: curve, alive and length_chance.  Defines: expected_length and log_lik_recapture_lengths.
vector[n_regrown] expected_length;
vector[n_regrown] log_lik_recapture_lengths;
if (n_regrown > 0) {
  vector[n_age_group] inverse = 2 ./ (head(curve, n_age_group) + tail(curve, n_age_group));
  vector[n_regrowth_result] mean_inverse = given_length(
    inverse[regrowth_age_group], alive, length_chance, regrowth_shape, n_regrowth_result);
  expected_length = grown_length(length_when_tagged, mean_inverse[result_of_regrown],
                                 value[growth_at[1]], value[growth_at[2]],
                                 years_to_tagging, years_to_recapture);
  vector[n_regrown] variance
    = square(value[growth_error_at]) .* (1 + years_to_recapture - years_to_tagging);
  log_lik_recapture_lengths = recapture_lengths_weight
    * normal_log_lik(length_when_caught - expected_length, variance);
  log_lik += sum(log_lik_recapture_lengths);
}
