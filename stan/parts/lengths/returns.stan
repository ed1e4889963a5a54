// Reads: p, alive and length_chance.  Defines: return_probability, as sum_a P(a | l) p(return | a).
if (n_batch > 0) {
  return_probability
    = given_length(p, alive, length_chance, batch_shape, n_batch_result)[result_of_outcome];
}
