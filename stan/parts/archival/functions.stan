/**
 * An archival tag is counted among the returns. Its track adds the chance of that path, given
 * where and when it was released and caught: the product of its survivals and moves, over the
 * same product summed over all paths, which is S at recapture over S at release.
 *
 * Example: one leg with survival 0.5 and move 0.2, while S falls from 1 to 0.4, gives log(0.25).
 */
vector archival_log_lik(vector S, vector loss, vector movement,
                        array[] int release_cell, array[] int recapture_cell,
                        array[] int exposure, array[] int move_of_leg, array[] int leg_end) {
  return run_sums(log(movement[move_of_leg]) - loss[exposure], leg_end)
         + log(S[release_cell]) - log(S[recapture_cell]);
}
