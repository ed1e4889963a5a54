// The multi-cohort Brownie-Petersen model. docs/model.md gives the same equations in full.
//
// Every rate, fixed or estimated, is an entry of `value`; `M_at` says which entry is M in each
// cell, and so on. docs/architecture.md has a glossary, and the indexes of one tiny study.
functions {
  #include functions/runs.stan
  #include functions/values.stan
  #include functions/whitening.stan
  #include functions/mortality.stan
  #include functions/parts.stan
  #include functions/movement.stan
  #include functions/tags.stan
  #include observations/returns.stan
  #include observations/catch.stan
  #include observations/trials.stan
  #include observations/double_tags.stan
  #include observations/archival.stan
}
data {
  #include data/values.stan
  #include data/population.stan
  #include data/tags.stan
  #include data/regions.stan
  #include observations/returns_data.stan
  #include observations/catch_data.stan
  #include observations/trials_data.stan
  #include observations/double_tags_data.stan
  #include observations/archival_data.stan
}
transformed data {
  vector[n_release] never_returned = fmax(released - run_sums(returned, seen_end), 0);
  vector[n_release] log_coefficient
    = log_factorials(returned, released, never_returned, seen_end, cells_are_independent);
}
parameters {
  vector[n_parameter] position;
}
transformed parameters {
  // ---- From the sampler's position to every value.
  vector[n_parameter] raw = is_whitened
    ? mode + unwhiten(position, shared, shared_columns, blocks, block_members, place_in_blocks)
    : position;
  vector[n_fixed + n_parameter + n_varying + n_product] value = with_products(
    with_varying(append_row(fixed, constrain(raw, link_end, link_floor, link_scale)),
                 centre_at, spread_at, deviate_at, centring, first_of_series, varies_in_odds),
    left_factor_at, right_factor_at);

  // ---- The rates in each cell. Fishery k takes the share delta_k of F.
  vector[n_cell] M = value[M_at];
  vector[n_cell] F = sum_of_parts(value[F_at], n_cell, F_is_by_fishery ? n_fishery : 1);
  vector[n_cell] F_released = value[F_released_at];
  vector[n_cell * n_fishery] delta = shares_of(value[share_weight_at], n_cell, n_fishery);

  // Stated chances that add up to more than 1 are rejected; the bound allows for rounding.
  vector<lower=-1e-9>[n_movement_row * n_region] movement;
  if (n_region > 0) {
    movement = movement_rows(value[stated_movement_at], value[movement_weight_at],
                             n_movement_row, n_region);
  }

  // ---- Petersen: the population and its catch.
  vector[n_cell] F_adjusted;
  vector[n_cell] Z;
  vector[n_cell] abundance;
  vector[n_cell] exploitation;
  vector[n_catch] expected_catch;
  {
    vector[n_cell] h = value[release_mortality_at];
    vector[n_cohort] recruitment = value[recruitment_at];

    // Z = F + h F' + M
    F_adjusted = F + h .* F_released;
    Z = F_adjusted + M;

    // P[a + step] = P[a] exp(-Z step)
    abundance = n_region == 0
      ? survivors(recruitment, Z * step, first_cell, cohort_of_cell)
      : survivors_who_move(recruitment, Z * step, movement,
                           cohort_entry, cohort_origin, cohort_move, cell_place);

    // u = F / Z (1 - exp(-Z step)); a pulse is over before M acts
    exploitation = baranov(F, pulse ? F_adjusted : Z, rep_vector(step, n_cell));

    // E[catch] = P u delta, times any bias that is common to the records
    expected_catch = value[catch_bias_at]
      .* catch_by_fishery(abundance .* exploitation, delta, cell_of_catch, share_of_catch);
  }

  // ---- Brownie: the tagged fish. Until they mix, they meet F* in place of F.
  vector[n_unmixed] F_unmixed = before_mixing(value[F_unmixed_at], F, base_of_unmixed);
  vector[n_unmixed] F_released_unmixed
    = before_mixing(value[F_released_unmixed_at], F_released, base_of_released_unmixed);
  vector[n_reporting_cell * (n_fishery + 1)] delta_lambda
    = share_reported(delta[share_of_reporting_cell], value[reporting_at],
                     n_reporting_cell, n_fishery);
  vector[n_outcome] return_probability;
  vector[n_archival] log_lik_archival;
  vector[shows_surviving * n_tag_cell] surviving;
  {
    vector[n_rate] F_tagged = append_row(F, F_unmixed);
    vector[n_rate] F_released_tagged = append_row(F_released, F_released_unmixed);
    vector[n_rate] M_tagged = M[cell_of_rate];
    vector[n_tag_cohort] tag_survival = value[tag_survival_at];
    vector[n_tag_cohort] tag_induced_mortality = value[tag_mortality_at];
    vector[n_tag_cohort] xi = value[retention_at];
    vector[n_tag_cohort] Omega = value[shedding_at];

    // W + n Omega, for a fish that keeps n tags: W = F + F' + M + tag-induced mortality
    vector[n_rate] fishing = F_tagged + F_released_tagged;
    vector[n_tag_cell] hazard
      = in_tag_cells(fishing + M_tagged, tag_induced_mortality + tags_kept .* Omega,
                     rate_of_tag_cell, cohort_of_tag_cell);
    vector[n_tag_cell] duration = mean_duration;
    if (n_staggered > 0) {
      vector[n_staggered] first_hazard = hazard[staggered_cell];
      duration[staggered_cell]
        = staggered_duration(first_hazard, shorter_duration, longer_duration, share_out_longer);
    }
    vector[n_tag_cell] loss = hazard .* duration;

    // S_n(j) = tag survival xi^n exp(-sum_{i<j} (W_i + n Omega) step_i)
    vector[n_tag_cohort] start = tag_survival .* pow(xi, tags_kept);
    vector[n_tag_cell] S = n_region == 0
      ? survivors(start, loss, first_tag_cell, cohort_of_tag_cell)
      : survivors_who_move(start .* is_release_region, loss, movement,
                           tag_cohort_entry, tag_cohort_origin, tag_cohort_move, tag_cell_place);

    // e_n(j) / F = S_n(j) (1 - exp(-(W_j + n Omega) step_j)) / (W_j + n Omega)
    vector[n_tag_cell] competing = pulse ? fishing[rate_of_tag_cell] : hazard;
    vector[n_tag_cell] e_per_F = S .* time_at_risk(competing, duration);

    // p = (e_1, e_2, 2 (e_1 - e_2) or 2 e_1 - e_2) delta lambda
    vector[n_outcome] with_tags
      = carrying_tags(e_per_F, e1_cell, e2_cell, times_e1, times_e2, has_double_tags);
    return_probability = chance_of_return(with_tags, F_tagged, F_released_tagged, delta_lambda,
                                          rate_of_outcome, reporting_of_outcome);
    if (is_raised) {
      return_probability = return_probability ./ raised_by;
    }

    log_lik_archival = archival_weight
      * archival_log_lik(S, loss, movement, release_cell, recapture_cell,
                         cell_of_leg, move_of_leg, leg_end);
    if (shows_surviving) {
      surviving = S .* exp(-loss);
    }
  }

  // ---- The likelihood of the other kinds of data.
  vector[n_release] log_lik_returns;
  vector[n_event] log_lik_dispersion;
  {
    vector[n_release] p_any = run_sums(return_probability[outcome_in_fit], outcome_end);
    log_lik_returns = release_weight
      .* (log_coefficient + return_terms(returned, return_probability[outcome_of_seen], p_any,
                                         released, never_returned, release_of_seen, seen_end,
                                         cells_are_independent));
    if (n_event > 0) {
      vector[n_pooled] mu
        = pooled_mean(released_of_part, return_probability[outcome_in_pooled], part_end);
      vector[n_event] mu_any
        = pooled_mean(released[release_in_event], p_any[release_in_event], member_end);
      log_lik_dispersion = returns_weight
        * dispersion_terms(pooled_returned, mu, mu_any, event_released, event_never_returned,
                           value[dispersion_at], event_of_pooled, pooled_end,
                           cells_are_independent);
    }
  }

  vector[n_catch] log_lik_catch = catch_weight
    * catch_log_lik(caught, expected_catch, value[catch_cv_at], catch_sd, catch_is_lognormal);

  vector[n_trial] log_lik_trials = trial_weight
    .* trial_log_lik(successes, trial_size, value[trial_chance_at],
                     varied_trial, value[trial_variation_at]);

  vector[n_double] both_tags_probability
    = both_tags_given_any(value[double_retention_at], value[double_shedding_at], liberty);
  vector[n_double] log_lik_double_tags = double_tags_weight
    * binomial_log_lik(with_both_tags, double_tagged, both_tags_probability);
}
model {
  // Without the Jacobian and the default priors, the mode is the maximum-likelihood estimate.
  if (with_jacobian) {
    target += log_link_slope(raw, stretch(value, n_fixed, n_fixed + link_end[1]),
                             link_end, link_scale);
  }
  value[gamma_at] ~ gamma(gamma_shape, gamma_shape ./ value[gamma_mean_at]);
  value[lognormal_at] ~ lognormal(lognormal_location, lognormal_scale);
  value[beta_at] ~ beta(beta_successes, beta_failures);
  value[normal_at] ~ normal(normal_mean, normal_sd);
  value[deviate_at] ~ normal(0, deviate_sd .* pow(value[spread_at], centring));

  target += sum(log_lik_returns) + sum(log_lik_dispersion) + sum(log_lik_catch)
            + sum(log_lik_trials) + sum(log_lik_double_tags) + sum(log_lik_archival);
}
generated quantities {
  vector[n_cell] survival = exp(-Z * step);

  // The priors of the model block again, less constants, for ArviZ's prior sensitivity. They are
  // written out, since Stan's own densities give only a sum, and reject a value at its limit.
  vector[n_parameter] log_prior;
  {
    vector[n_fixed + n_parameter] each = rep_vector(0, n_fixed + n_parameter);
    vector[n_gamma] rate = gamma_shape ./ value[gamma_mean_at];
    vector[n_lognormal] log_value = log(value[lognormal_at]);
    each[gamma_at] = gamma_shape .* log(rate) + lmultiply(gamma_shape - 1, value[gamma_at])
                     - rate .* value[gamma_at];
    each[lognormal_at]
      = -log_value - square((log_value - lognormal_location) ./ lognormal_scale) / 2;
    each[beta_at] = lmultiply(beta_successes - 1, value[beta_at])
                    + lmultiply(beta_failures - 1, 1 - value[beta_at]);
    each[normal_at] = -square((value[normal_at] - normal_mean) ./ normal_sd) / 2;
    log_prior = tail(each, n_parameter);
  }
}
