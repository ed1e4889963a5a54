// E[index] = q sum P exp(-Z timing), and is lognormal as a catch is.
// Reads: abundance and Z.  Defines: expected_index and log_lik_indices.
vector[n_index] expected_index;
vector[n_index] log_lik_indices;
if (n_index > 0) {
  vector[n_indexed] there = abundance[indexed_cell] .* exp(-Z[indexed_cell] .* time_of_index);
  expected_index = value[index_catchability_at] .* run_sums(there, index_end);
  log_lik_indices = indices_weight
    * amount_log_lik(index_value, expected_index, value[index_cv_at], rep_vector(0, n_index), 1);
  log_lik += sum(log_lik_indices);
}

