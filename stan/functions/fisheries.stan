// Vectors by fishery list every cell of the first fishery, then every cell of the second.

/**
 * The sum over fisheries.
 *
 * Example: x = [1, 2, 10, 20] with 2 cells and 2 fisheries gives [11, 22].
 */
vector fishery_total(vector x, int n_cell, int n_fishery) {
  vector[n_cell] total = head(x, n_cell);
  for (fishery in 2:n_fishery) {
    total += x[(fishery - 1) * n_cell + 1:fishery * n_cell];
  }
  return total;
}

/** `x` followed by its sum over fisheries. */
vector with_total(vector x, int n_cell, int n_fishery) {
  return append_row(x, fishery_total(x, n_cell, n_fishery));
}

/** F in each cell, from F given either by cell or by cell and fishery. */
vector total_F(vector given_F, int n_cell) {
  if (rows(given_F) == n_cell) {
    return given_F;
  }
  return fishery_total(given_F, n_cell, rows(given_F) %/% n_cell);
}

/**
 * Each fishery's share of F: its weight over the sum of the weights in its cell.
 *
 * Example: weight = [1, 2, 3, 2] with 2 cells and 2 fisheries gives [0.25, 0.5, 0.75, 0.5].
 */
vector fishery_shares(vector weight, int n_cell, int n_fishery) {
  vector[n_cell] total = nonzero(fishery_total(weight, n_cell, n_fishery));
  return weight ./ to_vector(rep_matrix(total, n_fishery));
}
