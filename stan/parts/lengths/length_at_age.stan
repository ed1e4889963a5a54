// Reads: growth and length_cv in value.  Defines: curve, and length_chance, which is P(l | a).
vector[2 * n_age_group] curve = n_growth > 0
  ? length_at_age(age_of_group, value[growth_at]) : known_curve;
vector[n_length_chance] length_chance = lengths_are_estimated
  ? chances_of_length(curve, value[length_cv_at], platoon_offset, within_platoon, edge,
                      table_shape, n_length_chance)
  : known_length_chance;

