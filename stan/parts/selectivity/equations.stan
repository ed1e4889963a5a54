// Reads: each curve's parameters in value.  Defines: the curves' points in value.
if (n_logistic > 0) {
  value[logistic_at] = logistic_selectivity(logistic_x, value[half_at], value[width_at]);
}
if (n_double_normal > 0) {
  value[double_normal_at] = double_normal_selectivity(
    double_normal_x, value[peak_at], value[rise_at], value[fall_at], value[level_at]);
}
if (n_smooth > 0) {
  value[smooth_at] = smooth_selectivity(spline_basis, value[knot_at]);
}

