
// Reads: S, loss and movement.  Defines: log_track_chance; and surviving, to simulate tracks from.
if (n_archival > 0) {
  log_track_chance = archival_log_lik(
    S, loss, movement, tag_cell_place[release_cell], tag_cell_place[recapture_cell],
    exposure_of_tag_cell[cell_of_leg], move_of_leg, leg_end);
}
if (shows_surviving) {
  surviving = S[tag_cell_place] .* exp(-loss)[exposure_of_tag_cell];
}
