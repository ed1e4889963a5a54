
// Reads: abundance, F, Z, delta and length_chance.  Defines: catch_at_length and alive.
// E[catch at length l] = s(l) sum_a P(l | a) f (the time that fish of age a are at risk)
vector[n_incident * n_bin] catch_at_length;
if (n_incident > 0) {
  vector[n_incident * n_fished_group] Z_there = Z[cell_in_incident];
  vector[n_incident * n_fished_group] fully_selected
    = (abundance .* F)[cell_in_incident] .* delta[share_in_incident] ./ value[mean_selectivity_at]
      .* exp(-Z_there .* start_in_incident) .* time_at_risk(Z_there, duration_in_incident);
  catch_at_length = value[incident_selectivity_at]
    .* to_vector(to_matrix(fully_selected, n_incident, n_fished_group)
                 * fished_lengths(length_chance, n_fished_group, n_bin));
}

// The fish of each age that were there to be measured: P(a | l) follows these.
vector[n_age_group] alive
  = abundance[cell_of_age_group] .* exp(-Z[cell_of_age_group] .* time_of_age_group);
