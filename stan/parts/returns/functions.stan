// The log-likelihood of the returns. Counts may be fractional.
//
// y, p      count and probability of each outcome that has returns
// p_any     each release's total probability of return
// N, never  fish released, and never returned
// release   the release of each y;  end  the runs of y, as in run_sums

/** The part that holds no parameter. Example: y = [1] of N = 2 gives log(2). */
vector log_factorials(vector y, vector N, vector never, array[] int end, int independent) {
  vector[rows(N)] terms = -run_sums(lgamma(y + 1), end);
  if (!independent) {
    terms += lgamma(N + 1) - lgamma(never + 1);
  }
  return terms;
}

/**
 * The rest, with no dispersion.
 *
 * multinomial:  sum y log(p) + never log(1 - p_any)
 * Poisson:      sum y log(N p) - N p_any
 *
 * Example: y = [1] of N = 2, with p = p_any = 0.5, multinomial, gives log(0.25).
 */
vector return_terms(vector y, vector p, vector p_any, vector N, vector never,
                    array[] int release, array[] int end, int independent) {
  vector[rows(y)] mean_or_chance = p;
  if (independent) {
    mean_or_chance = N[release] .* p;
  }
  vector[rows(y)] each = y .* log(mean_or_chance);
  vector[rows(N)] of_seen = run_sums(each, end);
  return independent ? of_seen - N .* p_any : of_seen + never .* log1m(p_any);
}
