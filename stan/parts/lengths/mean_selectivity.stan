// Reads: length_chance and selectivity s.  Defines: value[mean_at], which is sum_l P(l | a) s(l).
if (n_mean > 0) {
  value[mean_at] = mean_selectivity(fished_lengths(length_chance, n_fished_group, n_bin),
                                    to_matrix(value[selectivity_at_length_at], n_bin, n_by_length),
                                    age_group_in_mean, weight_in_mean, mean_end);
}

