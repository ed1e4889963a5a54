// Multiplies of_one by the mean of length^weight_power.
if (n_age_group > 0) {
  of_one = of_one .* mean_power(head(curve, n_age_group), value[length_cv_at], platoon_offset,
                                within_platoon, weight_power)[weighed_age_group];
}
