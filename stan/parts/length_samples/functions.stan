/**
 * The Dirichlet-multinomial with concentration alpha, less its constant. A sample of n fish is
 * worth n (1 + alpha) / (n + alpha) independent ones.
 *
 * @param y, p the counts above zero, and their shares
 * Example: y = [2] of n = 2, with p = 0.5 and alpha = 2, gives log(1 / 3).
 */
vector sample_log_lik(vector y, vector p, vector n, vector alpha, array[] int sample,
                      array[] int end) {
  vector[rows(y)] size_seen = alpha[sample] .* p;
  return run_sums(log_rising(size_seen, y), end) - log_rising(alpha, n);
}
