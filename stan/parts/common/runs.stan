// Sums over runs: consecutive stretches of one long vector.

/**
 * For each element, the sum of those before it in its run.
 *
 * @param first where each element's run starts
 * Example: x = [1, 2, 3, 4], first = {1, 1, 1, 4} gives [0, 1, 3, 0].
 */
vector sum_before(vector x, array[] int first) {
  vector[rows(x)] before = head(cumulative_sum(append_row(0, x)), rows(x));
  return before - before[first];
}

/**
 * The sum of each run.
 *
 * @param end 1, then one past the last element of each run
 * Example: x = [1, 2, 3, 4], end = {1, 4, 4, 5} gives [6, 0, 4].
 */
vector run_sums(vector x, array[] int end) {
  int n_run = size(end) - 1;
  vector[n_run + 1] total = cumulative_sum(append_row(0, x))[end];
  return tail(total, n_run) - head(total, n_run);
}

/**
 * Each element's share of its run. A floor allows for strays.
 *
 * Example: x = [30, 10], in one run, gives [0.75, 0.25].
 */
vector run_shares(vector x, array[] int run, array[] int end) {
  vector[size(end) - 1] total = run_sums(x, end);
  return x ./ total[run] + 1e-7;
}
