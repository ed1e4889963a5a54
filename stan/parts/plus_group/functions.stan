/**
 * The part of each recruitment that is left in the first period, had every earlier year been like
 * the first. The plus group holds a year's cohorts, and all that are whole years older.
 *
 * @param loss what each cohort has met since it recruited; then, for each cell, a year's loss in it
 * @param end the run of cohorts in each cell
 * Example: loss = log([1, 2, 1, 2]), with one cohort in each cell, of which the second is the plus
 * group, gives [1, 1].
 */
vector at_equilibrium(vector loss, vector is_plus, array[] int end) {
  int n = rows(is_plus);
  vector[rows(loss) - n] left = exp(-head(loss, rows(loss) - n));
  return (run_sums(left, end) + 1e-14) ./ (1 - is_plus .* exp(-tail(loss, n) - 1e-6));
}

/**
 * N[t + 1] = its recruits + the survivors of each source in N[t], times their chance of moving.
 * The sources are the next younger age and, for the plus group, itself; in each region.
 *
 * @param cell for each period, the cell in each state; one past the last cell in an empty state
 * @param source, move for each step and source: its state, and its element of (movement, 0, 1)
 * @param place where each cell is among all states of the first period, then of the second
 */
vector projected(vector recruits, vector loss, vector movement, array[,] int cell,
                 array[,,] int source, array[,,] int move, array[] int place) {
  int n_state = dims(cell)[2];
  vector[rows(loss) + 1] arriving = append_row(recruits, 0);
  vector[rows(loss) + 1] survival = append_row(exp(-loss), 0);
  vector[rows(movement) + 2] chance = append_row(movement, [0, 1]');
  vector[n_state] now = arriving[cell[1]];
  matrix[n_state, size(cell)] alive;
  alive[:, 1] = now;
  for (step in 1:size(source)) {
    vector[n_state] left = now .* survival[cell[step]];
    now = arriving[cell[step + 1]];
    for (each in 1:dims(source)[2]) {
      now += left[source[step, each]] .* chance[move[step, each]];
    }
    alive[:, step + 1] = now;
  }
  return append_row(to_vector(alive), 0)[place];
}
