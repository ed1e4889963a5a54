/**
 * F*: a rate of its own, or a ratio times the F of its cell.
 *
 * @param base the cell whose F each one multiplies; one past the last for a rate of its own
 * Example: given = [0.9, 2], F = [0.3] and base = {2, 1} give [0.9, 0.6].
 */
vector before_mixing(vector given, vector F, array[] int base) {
  return given .* append_row(F, 1)[base];
}

/**
 * delta_k lambda_k for each fishery k, then their sum, for returns that name no fishery.
 *
 * Example: delta = [0.25, 0.75] and lambda = [0.8, 0.4] in 2 fisheries give [0.2, 0.3, 0.5].
 */
vector share_reported(vector delta, vector lambda, int n_cell, int n_fishery) {
  vector[n_cell * n_fishery] each = delta .* lambda;
  return append_row(each, sum_of_parts(each, n_cell, n_fishery));
}
