/**
 * Linear predictors: each is the sum of x times its coefficients and its random effects' logs.
 *
 * Example: x = [1, 3] on a coefficient of 0.5 and a level of exp(2), in one run, gives [6.5].
 */
vector linear_predictors(vector coefficients, vector levels, vector x, array[] int term,
                         array[] int end) {
  vector[rows(x)] parts = x .* append_row(coefficients, log(levels))[term];
  return run_sums(parts, end);
}

/** The inverse of the log link, or of the logit. Example: log(3) gives 3, or 0.75 in odds. */
vector from_predictor(vector predictor, vector in_odds) {
  return inv(exp(-predictor) + in_odds);
}
