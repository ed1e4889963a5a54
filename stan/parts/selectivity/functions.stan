// Selectivity at each length or age x.

/** A share that is never quite 0 or 1, so that it is safe to divide by and has log odds. */
vector off_limits(vector share) {
  return 1e-9 + (1 - 2e-9) * share;
}

/**
 * Half are selected at `half`, and 95% at `half` + `width`.
 *
 * Example: x = 70, half = 60 and width = 10 give 0.95.
 */
vector logistic_selectivity(vector x, vector half, vector width) {
  return off_limits(inv_logit(log(19) * (x - half) ./ width));
}

/**
 * A normal curve with sd `rise` up to the peak, then one with sd `fall` down to `level`.
 *
 * Example: x = 70, peak = 60, rise = 5, fall = 10 and level = 0.5 give 0.803.
 */
vector double_normal_selectivity(vector x, vector peak, vector rise, vector fall, vector level) {
  vector[rows(x)] past_peak = x - peak;
  vector[rows(x)] above = positive_part(past_peak);
  return off_limits(exp(-square((x - peak - above) ./ rise) / 2)
                    .* (level + (1 - level) .* exp(-square(above ./ fall) / 2)));
}

/**
 * A spline through the logs of the selectivity at its knots.
 *
 * Example: basis = [[0.5, 0.5]] and knots = [1, 4] give [2].
 */
vector smooth_selectivity(matrix basis, vector knots) {
  return exp(basis * log(knots)) + 1e-9;
}
