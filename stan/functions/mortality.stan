/**
 * A rate that is safe to divide by, so that 0 / 0 takes its limit.
 *
 * In floating point this leaves every rate above 1e-84 exactly as it was.
 */
vector nonzero(vector rate) {
  return rate + 1e-100;
}

/**
 * (1 - exp(-hazard duration)) / hazard: the mean time that a fish is exposed in a period.
 *
 * Times a rate, it is the chance of being removed by that rate.
 * Example: hazard 0.5 for 2 years gives 1.264; hazard 0 gives 2.
 */
vector exposure(vector hazard, vector duration) {
  vector[rows(hazard)] loss = -nonzero(hazard);
  return expm1(loss .* duration) ./ loss;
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
