// Reads: hazard.  Changes: duration, for fish that were tagged on many dates.
if (n_staggered > 0) {
  vector[n_staggered] first_hazard = hazard[staggered_exposure];
  duration[staggered_exposure]
    = staggered_duration(first_hazard, shorter_duration, longer_duration, share_out_longer);
}
