/**
 * The log density of each observed catch or index.
 *
 * Each has a cv or an sd, and the other is zero.
 * lognormal: mean E and log variance log(1 + v^2), where v = cv + sd / seen.
 * normal: mean E and standard deviation cv E + sd.
 *
 * Example: seen = expected = 10 with cv 0.1, normal, gives -log(2 pi) / 2.
 */
vector amount_log_lik(vector seen, vector expected, vector cv, vector sd, int is_lognormal) {
  int n = rows(seen);
  real log_root_two_pi = 0.5 * log(2 * pi());
  if (is_lognormal) {
    vector[n] log_variance = log1p(square(cv + sd ./ seen));
    vector[n] residual = (log(seen) + 0.5 * log_variance) - log(expected);
    return -(log(seen) + 0.5 * log(log_variance) + log_root_two_pi)
           - square(residual) ./ (2 * log_variance);
  }
  vector[n] sigma = cv .* expected + sd;
  return -0.5 * square((seen - expected) ./ sigma) - log(sigma) - log_root_two_pi;
}
