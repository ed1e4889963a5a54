vector[n_release] never_returned = fmax(released - run_sums(returned, seen_end), 0);
vector[n_release] log_coefficient
  = log_factorials(returned, released, never_returned, seen_end, cells_are_independent);
