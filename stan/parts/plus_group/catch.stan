// Reads: parts.  Defines: expected_catch, where it is of all ages or of ages that may be misread.
if (catch_is_summed) {
  vector[n_catch_part] counted = parts .* counted_as;
  expected_catch = run_sums(counted, catch_end);
}
