// Rescales return_probability so that each period's total is as it was seen. Only places count.
if (n_condition > 0) {
  vector[n_condition] scale = share_returned ./ run_sums(return_probability, condition_end);
  return_probability = return_probability .* scale[condition_of_outcome];
}
