// Reads: start, loss and movement.  Defines: S, where tagged fish move.
if (tags_move) {
  vector[n_exposure] kept = exp(-loss);
  S = survivors_who_move((start .* is_release_region)[tag_cohort_order], kept, tag_cohort_entry,
                         movement, tag_cohort_route, n_region, have_homes);
}
