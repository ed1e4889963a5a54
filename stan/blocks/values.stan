// From the sampler's position to every value that the model uses.
vector[n_parameter] raw = is_whitened
  ? mode + unwhiten(position, shared, shared_columns, blocks, block_members, place_in_blocks)
  : position;
vector[n_fixed + n_parameter + n_varying + n_product] value
  = with_products(
      with_varying(
        append_row(fixed, constrain(raw, link_end, link_floor, link_scale)),
        centre_at, spread_at, deviate_at, centring, first_of_series, varies_in_odds),
      left_factor_at, right_factor_at);
