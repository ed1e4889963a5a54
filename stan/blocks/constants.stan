// The parts of the return likelihood that hold no parameter.
vector[n_release] never_returned = fmax(released - run_sums(returned, seen_end), 0);
vector[n_release] log_coefficient = -run_sums(lgamma(returned + 1), seen_end);
if (!cells_are_independent) {
  log_coefficient += lgamma(released + 1) - lgamma(never_returned + 1);
}
