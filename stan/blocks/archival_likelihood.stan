// An archival tag is counted among the returns. Its track adds the chance of that path, given
// where and when it was released and caught: the product of its survivals and moves, over the
// same product summed over all paths.
log_lik_archival = archival_weight
  * (run_sums(log(movement[move_of_leg]) - loss[spell_of_leg], leg_end)
     + log(alive[release_spell]) - log(alive[recapture_spell]));
if (shows_surviving) {
  surviving = alive .* exp(-loss);
}
