/**
 * Each length's share of a sample, from the expected catch at length. A floor allows for strays.
 *
 * Example: caught = [30, 10], in one sample, gives [0.75, 0.25].
 */
vector sample_shares(vector caught, array[] int sample, array[] int end) {
  vector[size(end) - 1] total = run_sums(caught, end);
  return caught ./ total[sample] + 1e-7;
}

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

/**
 * A fish keeps its size relative to the mean for its age, on von Bertalanffy's curve.
 *
 * @param inverse the mean of 1 / curve over the ages that its length allows, at some time
 * @param tagged, caught the years from that time to its release and its recapture
 * Example: length 55, inverse 1 / 50, linf 100, k = log(2), tagged 0 and caught 1 give 82.5.
 */
vector grown_length(vector length, vector inverse, real linf, real k, vector tagged,
                    vector caught) {
  vector[rows(length)] to_grow = linf - inv(inverse);
  return length .* (linf - to_grow .* exp(-k * caught)) ./ (linf - to_grow .* exp(-k * tagged));
}
