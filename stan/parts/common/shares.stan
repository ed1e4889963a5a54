// A vector of parts, such as fisheries, lists every cell of the first part, then of the second.

/**
 * The sum over parts.
 *
 * Example: x = [1, 2, 10, 20] with 2 cells and 2 parts gives [11, 22].
 */
vector sum_of_parts(vector x, int n_cell, int n_part) {
  vector[n_cell] total = head(x, n_cell);
  for (part in 2:n_part) {
    total += x[(part - 1) * n_cell + 1:part * n_cell];
  }
  return total;
}

/**
 * Each part's share: its weight over the sum of the weights in its cell.
 *
 * Example: weight = [1, 2, 3, 2] with 2 cells and 2 parts gives [0.25, 0.5, 0.75, 0.5].
 */
vector shares_of(vector weight, int n_cell, int n_part) {
  vector[n_cell] total = nonzero(sum_of_parts(weight, n_cell, n_part));
  return weight ./ to_vector(rep_matrix(total, n_part));
}
