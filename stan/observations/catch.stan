/**
 * The fish caught in each observed cell, times the share delta of its fishery.
 *
 * @param share one past the last share stands for all fisheries together
 * Example: total = [100], delta = [0.3, 0.7], cell = {1, 1} and share = {1, 3} give [30, 100].
 */
vector catch_by_fishery(vector total, vector delta, array[] int cell, array[] int share) {
  return total[cell] .* append_row(delta, 1)[share];
}

/**
 * The log density of each observed catch.
 *
 * Each has a cv or an sd, and the other is zero.
 * lognormal: mean E and log variance log(1 + v^2), where v = cv + sd / caught.
 * normal: mean E and standard deviation cv E + sd.
 *
 * Example: caught = expected = 10 with cv 0.1, normal, gives -log(2 pi) / 2.
 */
vector catch_log_lik(vector caught, vector expected, vector cv, vector sd, int is_lognormal) {
  int n = rows(caught);
  real log_root_two_pi = 0.5 * log(2 * pi());
  if (is_lognormal) {
    vector[n] log_variance = log1p(square(cv + sd ./ caught));
    vector[n] residual = (log(caught) + 0.5 * log_variance) - log(expected);
    return -(log(caught) + 0.5 * log(log_variance) + log_root_two_pi)
           - square(residual) ./ (2 * log_variance);
  }
  vector[n] sigma = cv .* expected + sd;
  return -0.5 * square((caught - expected) ./ sigma) - log(sigma) - log_root_two_pi;
}
