/**
 * A rate that is safe to divide by, so that 0 / 0 takes its limit.
 *
 * In floating point this leaves every rate above 1e-84 exactly as it was.
 */
vector nonzero(vector rate) {
  return rate + 1e-100;
}

/**
 * (1 - exp(-hazard duration)) / hazard: the mean time that a fish is at risk in a period.
 *
 * Example: hazard 0.5 for 2 years gives 1.264; hazard 0 gives 2.
 */
vector time_at_risk(vector hazard, vector duration) {
  vector[rows(hazard)] loss = -nonzero(hazard);
  return expm1(loss .* duration) ./ loss;
}

/**
 * Baranov's equation: the share of fish caught is F / Z (1 - exp(-Z duration)).
 *
 * Example: F = 0.3 and Z = 0.5 for 2 years give 0.379.
 */
vector baranov(vector F, vector Z, vector duration) {
  return F .* time_at_risk(Z, duration);
}

/**
 * Those left at the start of each period: start exp(-the loss in the earlier periods of its run).
 *
 * @param first each run's first element;  run  each element's run
 * Example: start = [8, 5], loss = log([2, 2, 9, 9]), first = {1, 4} gives [8, 4, 2, 5].
 */
vector survivors(vector start, vector loss, array[] int first, array[] int run) {
  vector[rows(loss)] before = cumulative_sum(loss) - loss;
  vector[rows(start)] level = log(nonzero(start)) + before[first];
  return exp(level[run] - before);
}
