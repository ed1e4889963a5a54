// How returns vary beyond the multinomial. docs/noise.md gives the same equations in full.

/**
 * The factor R on all of a release's returns, bent where it would take their chance near to 1.
 *
 * It is R itself while 1 - R p_any is above a knee, at a tenth of 1 - p_any. Beyond the knee, the
 * chance of no return falls smoothly towards 0 and never reaches it.
 *
 * Example: with p_any = 0.5, R = 1.5 stays as it is, and R = 2 gives 1.95.
 */
vector bent_factor(vector R, vector p_any) {
  vector[rows(R)] knee = abs(1 - p_any) / 10;
  vector[rows(R)] at_knee = 1 - knee;
  vector[rows(R)] excess = R .* p_any - at_knee;
  vector[rows(R)] beyond = positive_part(excess);
  return R .* (at_knee + knee .* beyond ./ nonzero(knee + beyond)) ./ (at_knee + beyond);
}

/**
 * For a count with mean mu and variance mu (1 + excess), the log of the negative binomial over the
 * Poisson is  g(y, mu) = log_clumping(mu / excess, y) - y log(1 + excess) + g(0, mu).
 * This is g(0, mu).
 *
 * Example: mu = 1 and excess = 1 take the chance of none from 1 / e to 1 / 2: log(e / 2).
 */
vector log_more_zeros(vector mu, vector excess) {
  return mu .* (1 - log1p(excess) ./ excess);
}

/**
 * What the dispersion phi and the CV c add to each event's log-likelihood. Fish released together
 * share their luck, so y, its mean mu, N and never are summed over the releases of the event.
 *
 * Each y is negative binomial with variance phi mu + (c mu)^2, which adds  sum g(y, mu).
 * Unless cells are independent, they and those never returned must come to N. That adds
 * g(never, N - mu_any) - g(N, N), at the cells' mean excess. With c = 0 it is then exactly the
 * Dirichlet-multinomial.
 *
 * @param mu, c, event, end for the listed cells: their means, CVs and events, and their runs. A
 *                          cell with no returns and no CV need not be listed
 * @param y, seen, seen_end the counts above zero, their cells, and their runs
 * Example: y = mu = [1] of N = 2, with phi = 2 and c = 0, takes the chance from 1 / 2 to 1 / 3.
 */
vector dispersion_terms(vector y, vector mu, vector mu_any, vector N, vector never, vector phi,
                        vector c, array[] int seen, array[] int seen_end, array[] int event,
                        array[] int end, int independent) {
  vector[rows(N)] least_excess = phi - 1 + 1e-20;  // never quite 0, so that it can divide
  vector[rows(mu)] added_excess = square(c) .* mu;
  vector[rows(mu)] excess = least_excess[event] + added_excess;

  vector[rows(y)] size_seen = (mu ./ excess)[seen];
  vector[rows(y)] of_seen = log_clumping(size_seen, y) - y .* log1p(excess[seen]);
  vector[rows(mu)] of_listed = log_more_zeros(mu, excess);
  vector[rows(N)] unlisted = mu_any - run_sums(mu, end);
  vector[rows(N)] terms = run_sums(of_seen, seen_end) + run_sums(of_listed, end)
                          + log_more_zeros(unlisted, least_excess);

  if (!independent) {
    vector[rows(mu)] added_variance = added_excess .* mu;
    vector[rows(N)] mean_excess = least_excess + run_sums(added_variance, end) ./ nonzero(mu_any);
    vector[rows(N)] size_never = (N - mu_any) ./ mean_excess;
    vector[rows(N)] size_all = N ./ mean_excess;
    terms += log_clumping(size_never, never) - log_clumping(size_all, N)
             + (N - never) .* log1p(mean_excess) - log_more_zeros(mu_any, mean_excess);
  }
  return terms;
}

/**
 * The returns expected of several releases together. No run is empty, so most need no sum.
 *
 * Example: each = [5, 3] in one run gives 8.
 */
vector pooled(vector each, array[] int end) {
  return size(end) > rows(each) ? each : run_sums(each, end);
}
