/** log(n choose y), for fractional counts too. */
vector log_ways(vector y, vector n) {
  return lgamma(n + 1) - lgamma(y + 1) - lgamma(n - y + 1);
}

/** y ~ Binomial(n, p). Example: y = 1, n = 2, p = 0.5 gives log(0.5). */
vector binomial_log_lik(vector y, vector n, vector p) {
  return log_ways(y, n) + y .* log(p) + (n - y) .* log1m(p);
}
