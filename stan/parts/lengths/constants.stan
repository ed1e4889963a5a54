vector[n_length_chance] known_length_chance;
if (n_age_group > 0 && !lengths_are_estimated) {
  known_length_chance = chances_of_length(known_curve, fixed[length_cv_at], platoon_offset,
                                          within_platoon, edge, table_shape, n_length_chance);
}
