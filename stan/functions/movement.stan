/**
 * Rows of the movement matrices, as parts: every row's chance of ending in the first region,
 * then in the second. What the stated chances leave is divided by weight.
 *
 * Example: one row with stated = [0, 0.2, 0] and weight = [1, 0, 3] gives [0.2, 0.2, 0.6].
 */
vector movement_rows(vector stated, vector weight, int n_row, int n_region) {
  vector[n_row] left = 1 - sum_of_parts(stated, n_row, n_region);
  return stated + to_vector(rep_matrix(left, n_region)) .* shares_of(weight, n_row, n_region);
}

/**
 * `survivors` with regions: N[j + 1, s] = sum_r N[j, r] exp(-loss[j, r]) movement[j, r -> s].
 *
 * A run is one group of fish in one region. All runs take each step together, and those that
 * have ended idle on.
 *
 * @param entry each run's element of `loss` at each step
 * @param origin for each region, the run that holds each run's fish there
 * @param move for each step and region, the element of `movement` from there into each run
 * @param place where each element is among all runs at the first step, then at the second
 */
vector survivors_who_move(vector start, vector loss, vector movement, array[,] int entry,
                          array[,] int origin, array[,,] int move, array[] int place) {
  int n_run = rows(start);
  vector[rows(loss)] survival = exp(-loss);
  vector[n_run] now = start;
  matrix[n_run, size(entry) + 1] alive;
  alive[:, 1] = now;
  for (step in 1:size(entry)) {
    vector[n_run] left = now .* survival[entry[step]];
    now = rep_vector(0, n_run);
    for (region in 1:size(origin)) {
      now += left[origin[region]] .* movement[move[step, region]];
    }
    alive[:, step + 1] = now;
  }
  return to_vector(alive)[place];
}
