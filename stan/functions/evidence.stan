/** log(n choose y), for fractional counts too. */
vector log_ways(vector y, vector n) {
  return lgamma(n + 1) - lgamma(y + 1) - lgamma(n - y + 1);
}

/** y ~ Binomial(n, p). Example: y = 1, n = 2, p = 0.5 gives log(0.5). */
vector binomial_log_lik(vector y, vector n, vector p) {
  return log_ways(y, n) + y .* log(p) + (n - y) .* log1m(p);
}

/**
 * Seeded tags reported ~ Binomial(seeded, lambda). If trials vary, each trial's rate is beta
 * with mean lambda and variance rho lambda (1 - lambda), which makes a beta-binomial.
 */
vector seeding_log_lik(vector y, vector seeded, vector lambda, vector rho, int trials_vary) {
  if (!trials_vary) {
    return binomial_log_lik(y, seeded, lambda);
  }
  vector[rows(y)] alpha = (1 - rho) ./ rho;
  return log_ways(y, seeded) + log_rising(alpha .* lambda, y)
         + log_rising(alpha .* (1 - lambda), seeded - y) - log_rising(alpha, seeded);
}

/**
 * Q / (2 - Q), where Q = xi exp(-Omega tau) is the chance that one tag stays for time tau.
 *
 * Example: retention 0.8 and no shedding give 2 / 3.
 */
vector both_tags_given_any(vector retention, vector shedding, vector liberty) {
  vector[rows(liberty)] Q = retention .* exp(-shedding .* liberty);
  return Q ./ (2 - Q);
}
