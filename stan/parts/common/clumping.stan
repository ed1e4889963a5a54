// Counts that clump: what the negative binomial and the Dirichlet-multinomial have in common.

/**
 * h(x, n) = log(Gamma(x + n) / (Gamma(x) x^n)), which falls to 0 as x grows.
 *
 * As a variance vanishes, x grows without limit, and a difference of lgamma loses every digit. So
 * Stirling's series takes over, smoothly, around x = 10,000. There both are good to 1e-10.
 *
 * Example: x = 2, n = 3 gives log(3).
 */
vector log_clumping(vector x, vector n) {
  vector[rows(x)] total = x + n;
  vector[rows(x)] ratio = n ./ x;
  vector[rows(x)] by_lgamma = lgamma(total) - lgamma(x) - n .* log(x);
  vector[rows(x)] by_series = (total - 0.5) .* log1p(ratio) - n - ratio ./ (12 * total);
  vector[rows(x)] odds_on_series = square(1e-4 * x);
  return (by_lgamma + odds_on_series .* by_series) ./ (1 + odds_on_series);
}

/** log(Gamma(x + n) / Gamma(x)). Example: x = 2, n = 3 gives log(2 * 3 * 4). */
vector log_rising(vector x, vector n) {
  return log_clumping(x, n) + n .* log(x);
}
