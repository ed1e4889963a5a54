// Reads: value.  Defines: movement, the chance of each move at the end of a period.
vector[n_movement_row * n_region] movement;
if (moves_are_rates) {
  vector[n_movement_row * n_region] crossing = value[movement_weight_at]
    .* (rate_factor .* value[movement_rate_at] + advection_factor .* value[advection_at]);
  movement = movement_at_rates(crossing, n_movement_row, n_region);
} else if (n_region > 0) {
  movement = movement_rows(value[stated_movement_at], value[movement_weight_at],
                           n_movement_row, n_region);
  if (min(movement) < -1e-9) {
    reject("The stated chances of moving add up to more than 1.");
  }
}

