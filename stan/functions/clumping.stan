// Counts that clump: what the negative binomial and the Dirichlet-multinomial have in common.

/** Stirling's series for h(x, n), which is good to 1e-11 from x = 1000. */
vector clumping_series(vector x, vector n) {
  vector[rows(x)] total = x + n;
  vector[rows(x)] ratio = n ./ x;
  return (total - 0.5) .* log1p(ratio) - n - ratio ./ (12 * total);
}

/**
 * h(x, n) = log(Gamma(x + n) / (Gamma(x) x^n)), which falls to 0 as x grows.
 *
 * As a variance vanishes, x grows without limit, and a difference of lgamma loses every digit. So
 * lgamma takes x as far as 1000, and the series takes it the rest of the way.
 *
 * Example: x = 2, n = 3 gives log(3).
 */
vector log_clumping(vector x, vector n) {
  vector[rows(x)] near = fmin(x, 1000);
  vector[rows(x)] far = fmax(x, 1000);
  return lgamma(near + n) - lgamma(near) - n .* log(near)
         + clumping_series(far, n) - clumping_series(rep_vector(1000, rows(x)), n);
}

/** log(Gamma(x + n) / Gamma(x)). Example: x = 2, n = 3 gives log(2 * 3 * 4). */
vector log_rising(vector x, vector n) {
  return log_clumping(x, n) + n .* log(x);
}
