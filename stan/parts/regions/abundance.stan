// Reads: recruitment, loss and movement.  Defines: abundance, where cohorts move.
if (n_cohort_route > 0) {
  vector[n_cell] kept = exp(-loss);
  abundance = survivors_who_move(recruitment[cohort_order], kept, cohort_entry, movement,
                                 cohort_route, n_region, have_homes)[cell_place];
}
