/**
 * The part of each recruitment that is left in the first period, had Z always been as it is then.
 * The plus group holds all older cohorts too.
 *
 * @param loss Z times the years to the next cohort;  first, run  as in `survivors`
 * Example: loss = log([2, 2, 2]), of which the last is the plus group, gives [1, 0.5, 0.5].
 */
vector at_equilibrium(vector loss, vector is_plus, array[] int first, array[] int run) {
  return survivors(rep_vector(1, size(first)), loss, first, run)
         ./ (1 - is_plus .* exp(-loss - 1e-6));
}

/**
 * N[t + 1] = its recruits + the survivors of each source in N[t], times their chance of moving.
 * The sources are the next younger age and, for the plus group, itself; in each region.
 *
 * @param cell for each period, the cell in each slot; one past the last cell in an empty slot
 * @param source, move for each step and source: its slot, and its element of (movement, 0, 1)
 * @param place where each cell is among all slots of the first period, then of the second
 */
vector projected(vector recruits, vector loss, vector movement, array[,] int cell,
                 array[,,] int source, array[,,] int move, array[] int place) {
  int n_slot = dims(cell)[2];
  vector[rows(loss) + 1] arriving = append_row(recruits, 0);
  vector[rows(loss) + 1] survival = append_row(exp(-loss), 0);
  vector[rows(movement) + 2] chance = append_row(movement, [0, 1]');
  vector[n_slot] now = arriving[cell[1]];
  matrix[n_slot, size(cell)] alive;
  alive[:, 1] = now;
  for (step in 1:size(source)) {
    vector[n_slot] left = now .* survival[cell[step]];
    now = arriving[cell[step + 1]];
    for (each in 1:dims(source)[2]) {
      now += left[source[step, each]] .* chance[move[step, each]];
    }
    alive[:, step + 1] = now;
  }
  return append_row(to_vector(alive), 0)[place];
}
