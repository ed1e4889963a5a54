// Reads: S, hazard, duration and delta_lambda.  Defines: return_probability.
// e_n(j) = F S_n(j) (1 - exp(-(W_j + n Omega) step_j)) / (W_j + n Omega)
vector[n_exposure] competing = pulse ? fishing[rate_of_exposure] : hazard;
vector[n_exposure] exposed = time_at_risk(competing, duration);
if (is_survival_recovery) {  // a rate of recovery is for a whole period
  vector[n_exposure] whole_period = rep_vector(step, n_exposure);
  exposed = exposed ./ time_at_risk(hazard, whole_period);
}
vector[n_scanned_cell] scanning;
#include parts/scanned/equations.stan

// p is delta lambda times e_1 for a single tag. Of two tags, both come back with e_2, exactly one
// with 2 (e_1 - e_2), and either with 2 e_1 - e_2.
vector[n_recovery] reported
  = append_row(F_tagged, append_row(F_released_tagged, scanning))[rate_of_recovery]
    .* append_row(delta_lambda, value[detection_at])[reporting_of_recovery];
vector[n_recovery] q_1 = times_e1 .* exposed[e1_exposure] .* reported;
vector[n_aged_outcome] p = S[e1_state] .* q_1[recovery_of_outcome];
if (has_double_tags) {
  vector[n_recovery] q_2 = times_e2 .* exposed[e2_exposure] .* reported;
  p += S[e2_state] .* q_2[recovery_of_outcome];
}
if (ages_are_known) {
  return_probability = p;
}
#include parts/lengths/returns.stan
