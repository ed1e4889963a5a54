// Adds the weight of catch_at_length to each expected_catch that is in weight.
if (n_weighed_incident > 0) {
  vector[n_incident] landed = to_matrix(catch_at_length, n_incident, n_bin) * weight_in_bin;
  expected_catch += run_sums(landed[incident_of_catch], incident_end);
}
