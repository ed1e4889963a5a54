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
 * The same from the rates of crossing each border in a period. Each matrix is exp(Q), where Q holds
 * the rates, and minus their sum on its diagonal. A floor keeps rounding from going below zero.
 *
 * Example: two regions with the rate log(2) / 2 each way give [0.75, 0.25, 0.25, 0.75].
 */
vector movement_at_rates(vector rate, int n_row, int n_region) {
  matrix[n_row, n_region] rates = to_matrix(rate, n_row, n_region);
  matrix[n_row, n_region] chances;
  for (each in 1:n_row %/% n_region) {
    int before = (each - 1) * n_region;
    matrix[n_region, n_region] Q = block(rates, before + 1, 1, n_region, n_region);
    vector[n_region] leaving = Q * rep_vector(1, n_region);
    chances[before + 1:before + n_region] = matrix_exp(Q - diag_matrix(leaving));
  }
  vector[n_row * n_region] floored = to_vector(chances) + 1e-15;
  return shares_of(floored, n_row, n_region);
}

/**
 * `survivors` with regions: N[j + 1, s] = sum_r N[j, r] survival[j, r] movement[j, r -> s].
 * With homes, r is the region where the fish started, and its survival is the mean over the places
 * where such fish were.
 *
 * Groups of fish that meet the same matrices share a route, and take each step together. Those that
 * have ended idle on. A state is one group in one region at one step.
 *
 * @param start in the order of the first states: by route, region and group
 * @param entry for each state, by route, step, region and group: its element of `survival`
 * @param route for each: its groups, its steps, and the matrix of each step
 * Example: start = [8, 0], survival = [0.5] and one step that moves a quarter give [8, 0, 3, 1].
 */
vector survivors_who_move(vector start, vector survival, array[] int entry, vector movement,
                          array[,] int route, int n_region, int have_homes) {
  matrix[rows(movement) %/% n_region, n_region] matrices
    = to_matrix(movement, rows(movement) %/% n_region, n_region);
  vector[size(entry)] alive;
  int started = 0;
  int done = 0;
  for (each in 1:size(route)) {
    int n_group = route[each, 1];
    int n = n_group * n_region;
    vector[n] now = segment(start, started + 1, n);
    vector[n] left = now;
    matrix[n_region, n_region] chances;
    for (step in 1:route[each, 2]) {
      vector[n] surviving = survival[entry[done + 1:done + n]];
      alive[done + 1:done + n] = now;
      if (have_homes && step > 1) {
        left = left .* to_vector(to_matrix(surviving, n_group, n_region) * chances');
      } else {
        left = now .* surviving;
      }
      chances = block(matrices, (route[each, step + 2] - 1) * n_region + 1, 1, n_region, n_region);
      now = to_vector(to_matrix(left, n_group, n_region) * chances);
      done += n;
    }
    alive[done + 1:done + n] = now;
    done += n;
    started += n;
  }
  return alive;
}
