// Reads: position.  Defines: raw, the parameters before their links; and the start of value.
vector[n_parameter] raw = n_block > 0
  ? mode + unwhiten(position, block_shape, block_entry, block_input)[place_in_blocks]
  : position;
vector[n_value] value = append_row(
  append_row(fixed, constrain(raw, link_end, link_floor, link_scale)),
  rep_vector(0, n_value - n_fixed - n_parameter));

vector[n_varying] log_sd;
if (n_varying > 0) {
  vector[n_varying] spread = value[spread_at];
  vector[n_varying] centre = value[centre_at];
  vector[n_varying] deviate = value[deviate_at];
  log_sd = log_sd_of(spread, spread_is_cv);
  value[varying_at] = varying_levels(centre, log_sd, spread_is_cv, deviate, centring,
                                     first_of_series, varies_in_odds);
}
