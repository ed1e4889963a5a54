// The log-likelihood of each release's returns. Counts may be fractional.
//
// y, p      count and probability of each outcome that has returns
// p_any     each release's total probability of return
// N, never  fish released, and never returned
// phi       dispersion
// release   the release of each y;  end  the runs of y, as in run_sums

/** The part that holds no parameter. Example: y = [1] of N = 2 gives log(2). */
vector log_factorials(vector y, vector N, vector never, array[] int end, int independent) {
  vector[rows(N)] terms = -run_sums(lgamma(y + 1), end);
  if (!independent) {
    terms += lgamma(N + 1) - lgamma(never + 1);
  }
  return terms;
}

/** sum y log(p) + never log(1 - p_any) */
vector multinomial_terms(vector y, vector p, vector p_any, vector never, array[] int end) {
  return run_sums(y .* log(p), end) + never .* log1m(p_any);
}

/** log(Gamma(x + n) / Gamma(x)). Example: x = 2, n = 3 gives log(2 * 3 * 4). */
vector log_rising(vector x, vector n) {
  return lgamma(x + n) - lgamma(x);
}

/**
 * With concentration alpha = N / (phi - 1):
 * sum log_rising(alpha p, y) + log_rising(alpha (1 - p_any), never) - log_rising(alpha, N)
 */
vector dirichlet_multinomial_terms(vector y, vector p, vector p_any, vector N, vector never,
                                   vector phi, array[] int release, array[] int end) {
  vector[rows(N)] alpha = N ./ (phi - 1);
  vector[rows(y)] size_seen = alpha[release] .* p;
  vector[rows(N)] size_never = alpha .* (1 - p_any);
  return run_sums(log_rising(size_seen, y), end) + log_rising(size_never, never)
         - log_rising(alpha, N);
}

/** sum y log(N p) - N p_any */
vector poisson_terms(vector y, vector p, vector p_any, vector N,
                     array[] int release, array[] int end) {
  return run_sums(y .* log(N[release] .* p), end) - N .* p_any;
}

/**
 * Mean N p and variance phi N p, so each outcome has size alpha p, with alpha = N / (phi - 1):
 * sum [log_rising(alpha p, y) + y log(1 - 1 / phi)] - alpha p_any log(phi)
 */
vector negative_binomial_terms(vector y, vector p, vector p_any, vector N, vector phi,
                               array[] int release, array[] int end) {
  vector[rows(N)] alpha = N ./ (phi - 1);
  vector[rows(y)] size_seen = alpha[release] .* p;
  return run_sums(log_rising(size_seen, y), end)
         + run_sums(y, end) .* log((phi - 1) ./ phi) - alpha .* p_any .* log(phi);
}

/** The rest, for whichever distribution is in force. */
vector return_terms(vector y, vector p, vector p_any, vector N, vector never, vector phi,
                    array[] int release, array[] int end, int independent, int dispersed) {
  vector[rows(N)] terms;
  if (independent && dispersed) {
    terms = negative_binomial_terms(y, p, p_any, N, phi, release, end);
  } else if (independent) {
    terms = poisson_terms(y, p, p_any, N, release, end);
  } else if (dispersed) {
    terms = dirichlet_multinomial_terms(y, p, p_any, N, never, phi, release, end);
  } else {
    terms = multinomial_terms(y, p, p_any, never, end);
  }
  return terms;
}
