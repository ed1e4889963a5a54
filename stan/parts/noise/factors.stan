// Each release event has a factor R on all of its return_probability.
if (has_factors) {
  vector[n_release] R = value[release_factor_at];
  if (!cells_are_independent) {
    vector[n_release] p_any = run_sums(return_probability, every_outcome_end);
    R = bent_factor(R, p_any);
  }
  return_probability = return_probability .* R[release_of_outcome];
}
