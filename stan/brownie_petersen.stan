// The multi-cohort Brownie-Petersen model. docs/model.md gives the same equations in full.
//
// Every rate, fixed or estimated, is an entry of `value`; `M_at` says which entry is M in each
// cell, and so on. docs/architecture.md has a glossary, and the indexes of one tiny study.
functions {
  #include functions/all.stan
  #include observations/all.stan
}
data {
  #include data/all.stan
  #include observations/all_data.stan
}
transformed data {
  vector[n_release] never_returned = fmax(released - run_sums(returned, seen_end), 0);
  vector[n_release] log_coefficient
    = log_factorials(returned, released, never_returned, seen_end, cells_are_independent);
  vector[n_length_chance] known_length_chance;
  if (n_stage > 0 && !lengths_are_estimated) {
    known_length_chance = chances_of_length(known_curve, fixed[length_cv_at], platoon_offset,
                                            within_platoon, edge, table_shape, n_length_chance);
  }
  array[n_aged_outcome] int e1_slot = tag_cell_place[e1_cell];
  array[n_aged_outcome] int e2_slot = tag_cell_place[e2_cell];
  int n_given = n_fixed + n_parameter + n_varying + n_linear;
  int n_on_curves = n_logistic + n_double_normal + n_smooth;
}
parameters {
  vector[n_parameter] position;
}
transformed parameters {
  // ---- From the sampler's position to every value.
  vector[n_parameter] raw = n_block > 0
    ? mode + unwhiten(position, block_shape, block_entry, block_input)[place_in_blocks]
    : position;
  vector[n_predictor] predictor;
  vector[n_given] given;
  vector[n_varying] log_sd;
  {
    vector[n_fixed + n_parameter] basic
      = append_row(fixed, constrain(raw, link_end, link_floor, link_scale));
    if (n_varying > 0) {
      log_sd = log_sd_of(basic[spread_at], spread_is_cv);
    }
    vector[n_given - n_linear] plain
      = with_varying(basic, centre_at, log_sd, spread_is_cv, deviate_at, centring,
                     first_of_series, varies_in_odds);
    if (n_linear > 0) {
      predictor = linear_predictors(plain[coefficient_at], plain[effect_at],
                                    covariate, term_of_covariate, predictor_end);
      given = append_row(plain, from_predictor(predictor[predictor_of_value], linear_in_odds));
    } else {
      given = plain;
    }
  }

  // ---- P(l | a): the lengths at each age.
  vector[2 * n_stage] curve = n_growth > 0
    ? length_at_age(stage_age, given[growth_at]) : known_curve;
  vector[n_length_chance] length_chance = lengths_are_estimated
    ? chances_of_length(curve, given[length_cv_at], platoon_offset, within_platoon, edge,
                        table_shape, n_length_chance)
    : known_length_chance;

  // ---- Selectivity s, and its mean at each age: sum_l P(l | a) s(l). F is then a product, f s.
  vector[n_given + n_on_curves + n_mean] factors;
  if (n_on_curves == 0) {
    factors = given;
  } else {
    vector[n_given + n_on_curves] with_curves = append_row(
      append_row(given, logistic_selectivity(logistic_x, given[half_at], given[width_at])),
      append_row(double_normal_selectivity(double_normal_x, given[peak_at], given[rise_at],
                                           given[fall_at], given[level_at]),
                 smooth_selectivity(spline_basis, given[knot_at])));
    vector[n_mean] means;
    if (n_mean > 0) {
      means = mean_selectivity(fished_lengths(length_chance, n_fished_stage, n_bin),
                               to_matrix(with_curves[selectivity_at_length_at], n_bin, n_by_length),
                               stage_in_mean, weight_in_mean, mean_end);
    }
    factors = append_row(with_curves, means);
  }
  vector[n_given + n_on_curves + n_mean + n_product + n_decayed] value = with_decayed(
    with_products(factors, left_factor_at, right_factor_at),
    undecayed_at, decay_at, years_of_decay);

  // ---- The rates in each cell. Fishery k takes the share delta_k of F.
  vector[n_cell] M = is_survival_recovery ? -log(value[M_at]) / step : value[M_at];
  vector[n_share_cell * n_fishery] weight = value[share_weight_at];
  vector[n_cell] F = F_is_by_fishery
    ? sum_of_parts(weight, n_share_cell, n_fishery)[F_at] : value[F_at];
  vector[n_cell] F_released = value[F_released_at];
  vector[n_share_cell * n_fishery] delta = shares_of(weight, n_share_cell, n_fishery);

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

  // ---- Petersen: the population and its catch.
  vector[n_cell] F_adjusted;
  vector[n_cell] Z;
  vector[n_cell] abundance;
  vector[n_cell] exploitation;
  vector[n_haul * n_bin] catch_at_length;
  vector[n_catch] expected_catch;
  {
    vector[n_cell] h = value[release_mortality_at];
    vector[n_cohort] recruitment = value[recruitment_at];

    // Z = F + h F' + M
    F_adjusted = F + h .* F_released;
    Z = is_survival_recovery ? M : F_adjusted + M;

    // P[a + step] = P[a] exp(-Z step)
    if (n_period > 0) {
      vector[n_past_loss] loss = step * run_sums(Z[past_cell], past_end);
      recruitment[initial_cell] = recruitment[initial_cell]
        .* at_equilibrium(loss, initial_is_plus, initial_end);
      abundance = projected(recruitment, Z * step, movement,
                            cell_in_slot, source_slot, source_move, slot_of_cell);
    } else if (n_cohort_route > 0) {
      vector[n_cell] kept = exp(-Z * step);
      abundance = survivors_who_move(recruitment[cohort_order], kept, cohort_entry, movement,
                                     cohort_route, n_region, have_homes)[cell_place];
    } else {
      abundance = survivors(recruitment, Z * step, first_cell, cohort_of_cell);
    }

    // u = F / Z (1 - exp(-Z step)); a pulse is over before M acts
    exploitation = baranov(F, pulse ? F_adjusted : Z, rep_vector(step, n_cell));

    // E[catch at length l] = s(l) sum_a P(l | a) f (the time that fish of age a are at risk)
    if (n_haul > 0) {
      vector[n_haul * n_fished_stage] Z_in_haul = Z[cell_in_haul];
      vector[n_haul * n_fished_stage] fully_selected
        = (abundance .* F)[cell_in_haul] .* delta[share_in_haul] ./ value[mean_selectivity_at]
          .* exp(-Z_in_haul .* start_in_haul) .* time_at_risk(Z_in_haul, duration_in_haul);
      catch_at_length = value[haul_selectivity_at]
        .* to_vector(to_matrix(fully_selected, n_haul, n_fished_stage)
                     * fished_lengths(length_chance, n_fished_stage, n_bin));
    }

    // E[catch] = P u delta, times any bias that is common to the records
    vector[n_catch_part] parts
      = catch_by_fishery(abundance .* exploitation, delta, cell_of_catch, share_of_catch);
    expected_catch = catch_is_summed ? run_sums(parts .* counted_as, catch_end) : parts;
    if (n_weighed_haul > 0) {
      vector[n_haul] haul_weight = to_matrix(catch_at_length, n_haul, n_bin) * weight_in_bin;
      expected_catch += run_sums(haul_weight[haul_of_catch], haul_end);
    }
    expected_catch = expected_catch .* value[catch_bias_at];
  }

  // The fish of each age that were there to be measured: P(a | l) follows these.
  vector[n_stage] alive = abundance[cell_of_stage] .* exp(-Z[cell_of_stage] .* time_of_stage);

  // ---- Brownie: the tagged fish. Until they mix, they meet F* in place of F.
  vector[n_unmixed] F_unmixed = before_mixing(value[F_unmixed_at], F, base_of_unmixed);
  vector[n_unmixed] F_released_unmixed
    = before_mixing(value[F_released_unmixed_at], F_released, base_of_released_unmixed);
  vector[n_reporting_cell * (n_reporting_fishery + 1)] delta_lambda
    = share_reported(delta[share_of_reporting_cell], value[reporting_at],
                     n_reporting_cell, n_reporting_fishery);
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
    vector[n_exposure] hazard
      = (is_survival_recovery ? M_tagged : fishing + M_tagged)[rate_of_exposure]
        + (tag_induced_mortality + tags_kept .* Omega)[cohort_of_exposure];
    // Less the fish that are let go with their tags, unreported, and live: F' (1 - lambda) (1 - h)
    if (tags_left_on > 0) {
      vector[n_rate] living = F_released_tagged .* (1 - value[release_mortality_at][cell_of_rate]);
      hazard -= tags_left_on * living[rate_of_exposure] .* (1 - delta_lambda[reporting_if_let_go]);
    }
    vector[n_exposure] duration = mean_duration;
    if (n_staggered > 0) {
      vector[n_staggered] first_hazard = hazard[staggered_exposure];
      duration[staggered_exposure]
        = staggered_duration(first_hazard, shorter_duration, longer_duration, share_out_longer);
    }
    vector[n_exposure] loss = hazard .* duration;

    // S_n(j) = tag survival xi^n exp(-sum_{i<j} (W_i + n Omega) step_i)
    vector[n_tag_cohort] start = tag_survival .* pow(xi, tags_kept);
    if (has_rereleases) {
      start = start .* (1 - append_row(value[release_mortality_at], 0)[cell_of_rerelease]);
    }
    vector[max(n_tag_cell, n_tag_cohort_slot)] S;  // at each tag cell's place
    if (n_region == 0) {
      vector[n_tag_cell] loss_in_cell = loss[exposure_of_tag_cell];
      S = survivors(start, loss_in_cell, first_tag_cell, cohort_of_tag_cell);
    } else {
      vector[n_exposure] kept = exp(-loss);
      S = survivors_who_move((start .* is_release_region)[tag_cohort_order], kept, tag_cohort_entry,
                             movement, tag_cohort_route, n_region, have_homes);
    }

    // e_n(j) = F S_n(j) (1 - exp(-(W_j + n Omega) step_j)) / (W_j + n Omega)
    vector[n_exposure] competing = pulse ? fishing[rate_of_exposure] : hazard;
    vector[n_exposure] exposed = time_at_risk(competing, duration);
    if (is_survival_recovery) {  // a rate of recovery is for a whole period
      exposed = exposed ./ time_at_risk(hazard, rep_vector(step, n_exposure));
    }

    // Where fish are scanned, scanned / (P x time at risk) takes the place of F delta.
    vector[n_look] scanning;
    if (n_look > 0) {
      vector[n_cell] at_risk
        = abundance .* time_at_risk(pulse ? F_adjusted : Z, rep_vector(step, n_cell));
      vector[n_scan_part] share = scanned_by_length
        ? share_of_scan .* length_chance[chance_of_scan] : share_of_scan;
      scanning = scanning_rates(scanned, at_risk[cell_of_scan], share,
                                row_of_scan, scan_end, part_in_look, look_end);
    }

    // p = (e_1, e_2, 2 (e_1 - e_2) or 2 e_1 - e_2) delta lambda
    vector[n_way] reported
      = append_row(F_tagged, append_row(F_released_tagged, scanning))[rate_of_way]
        .* append_row(delta_lambda, value[detection_at])[reporting_of_way];
    vector[n_aged_outcome] p = chance_of_return(S, times_e1 .* exposed[e1_exposure] .* reported,
                                                times_e2 .* exposed[e2_exposure] .* reported,
                                                e1_slot, e2_slot, way_of_outcome, has_double_tags);

    // p(return | l) = sum_a P(a | l) p(return | a)
    return_probability = n_batch > 0
      ? given_length(p, alive, length_chance, batch_shape, n_batch_result)[result_of_outcome] : p;
    if (is_raised) {
      return_probability = return_probability ./ raised_by;
    }
    // Each release event has a factor R on all of its returns.
    if (has_factors) {
      vector[n_release] R = value[release_factor_at];
      if (!cells_are_independent) {
        vector[n_release] p_any = run_sums(return_probability, every_outcome_end);
        R = bent_factor(R, p_any);
      }
      return_probability = return_probability .* R[release_of_outcome];
    }
    // Conditioned on recapture, each period's total is as it was seen, and only the place counts.
    if (n_condition > 0) {
      vector[n_condition] scale = share_returned ./ run_sums(return_probability, condition_end);
      return_probability = return_probability .* scale[condition_of_outcome];
    }

    log_lik_archival = archival_weight
      * archival_log_lik(S, loss, movement, tag_cell_place[release_cell],
                         tag_cell_place[recapture_cell],
                         exposure_of_tag_cell[cell_of_leg], move_of_leg, leg_end);
    if (shows_surviving) {
      surviving = S[tag_cell_place] .* exp(-loss)[exposure_of_tag_cell];
    }
  }

  // ---- The likelihood of the other kinds of data.
  vector[n_release] log_lik_returns;
  vector[n_event] log_lik_dispersion;
  {
    vector[n_release] p_any = n_in_fit == n_outcome
      ? run_sums(return_probability, outcome_end)
      : run_sums(return_probability[outcome_in_fit], outcome_end);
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
                           value[dispersion_at], value[returns_cv_at], pooled_seen,
                           pooled_seen_end, event_of_pooled, pooled_end, cells_are_independent);
      if (n_split > 0) {
        vector[n_split_share] mu_in_share
          = pooled_mean(released_in_share, return_probability[outcome_in_share], split_part_end);
        vector[n_split] of_split
          = split_terms(returned_in_share, mu_in_share, split_returned, mu[pooled_of_split],
                        value[split_cv_at], split_of_share, split_share_end);
        vector[n_event] slack = run_sums(of_split, split_end);
        if (n_batch > 0 && !cells_are_independent) {
          vector[n_release] of_release = never_terms(never_returned, released, p_any);
          vector[n_event] p_of_event = mu_any ./ event_released;
          vector[n_event] of_event = never_terms(event_never_returned, event_released, p_of_event);
          slack += is_split_by_length
                   .* (of_event - run_sums(of_release[release_in_event], member_end));
        }
        log_lik_dispersion += returns_weight * slack;
      }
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

  // E[index] = q sum P exp(-Z timing), and is lognormal as a catch is.
  vector[n_index] expected_index;
  vector[n_index] log_lik_indices;
  if (n_index > 0) {
    vector[n_indexed] there = abundance[indexed_cell] .* exp(-Z[indexed_cell] .* time_of_index);
    expected_index = value[index_catchability_at] .* run_sums(there, index_end);
    log_lik_indices = indices_weight
      * catch_log_lik(index_value, expected_index, value[index_cv_at], rep_vector(0, n_index), 1);
  }

  // A pop-up tag is in each region with the share of its release's survivors that are there.
  vector[n_popped] popup_share;
  vector[n_popup] log_lik_popups;
  if (n_popup > 0) {
    vector[n_popup_cell] kept = exp(-Z[cell_of_popup] .* popup_duration);
    vector[n_popup_cell] left
      = survivors_who_move(popup_start[popup_cohort_order], kept, popup_cohort_entry, movement,
                           popup_cohort_route, n_region, have_homes)[popup_cell_place];
    popup_share = sample_shares(left[popup_cell_of_count], popup_of_count, popup_end);
    log_lik_popups = popups_weight
      * (popup_log_orderings + run_sums(popped_up .* log(popup_share), popup_end));
  }

  vector[n_sampled] sample_share;
  vector[n_sample] log_lik_length_samples;
  if (n_sample > 0) {
    vector[n_sampled] caught_there = run_sums(catch_at_length[haul_length_in_count], count_end);
    sample_share = sample_shares(caught_there, sample_of_count, sample_end);
    log_lik_length_samples = length_samples_weight
      * (sample_log_orderings
         + sample_log_lik(measured, sample_share[count_of_measured], sample_size,
                          value[effective_size_at], sample_of_count[count_of_measured],
                          measured_end));
  }

  // Ages are multinomial given length, however the lengths were chosen.
  vector[n_reading] reading_share;
  vector[n_read_length] log_lik_age_readings;
  if (n_reading > 0) {
    reading_share = 1e-7 + given_length(read_as, alive, length_chance, reading_shape,
                                        n_reading_result)[result_of_reading];
    log_lik_age_readings = age_readings_weight
      * (reading_log_orderings + run_sums(fish_read .* log(reading_share), reading_end));
  }

  // A recapture length is normal, with variance growth_error^2 (1 + years at liberty).
  vector[n_regrown] expected_length;
  vector[n_regrown] log_lik_recapture_lengths;
  if (n_regrown > 0) {
    vector[n_stage] inverse = 2 ./ (head(curve, n_stage) + tail(curve, n_stage));
    vector[n_regrowth_result] mean_inverse = given_length(
      inverse[regrowth_stage], alive, length_chance, regrowth_shape, n_regrowth_result);
    expected_length = grown_length(length_when_tagged, mean_inverse[result_of_regrown],
                                   given[growth_at[1]], given[growth_at[2]],
                                   years_to_tagging, years_to_recapture);
    vector[n_regrown] variance
      = square(value[growth_error_at]) .* (1 + years_to_recapture - years_to_tagging);
    log_lik_recapture_lengths = recapture_lengths_weight
      * normal_log_lik(length_when_caught - expected_length, variance);
  }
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
  if (n_varying > 0) {
    vector[n_varying] deviate_scale = deviate_sd .* pow(log_sd, centring);
    value[deviate_at[normal_tailed]] ~ normal(0, deviate_scale[normal_tailed]);
    value[deviate_at[heavy_tailed]] ~ student_t(degrees_of_freedom, 0, deviate_scale[heavy_tailed]);
  }

  target += sum(log_lik_returns) + sum(log_lik_dispersion) + sum(log_lik_catch)
            + sum(log_lik_trials) + sum(log_lik_double_tags) + sum(log_lik_archival)
            + sum(log_lik_length_samples) + sum(log_lik_age_readings)
            + sum(log_lik_recapture_lengths) + sum(log_lik_indices) + sum(log_lik_popups);
}
generated quantities {
  vector[n_cell] survival = exp(-Z * step);

  // Each cell as a whole. Its F is the one that would leave as many fish as its platoons' do.
  vector[n_whole_cell] whole_abundance;
  vector[n_whole_cell] whole_exploitation;
  vector[n_whole_cell] whole_survival;
  vector[n_whole_cell] whole_F;
  if (n_whole_cell > 0) {
    whole_abundance = sum_of_parts(abundance, n_whole_cell, n_platoon);
    whole_exploitation = over_platoons(exploitation, abundance, n_whole_cell, n_platoon);
    whole_survival = over_platoons(survival, abundance, n_whole_cell, n_platoon);
    whole_F = -log1p(over_platoons(expm1(-F * step), abundance, n_whole_cell, n_platoon)) / step;
  }

  vector[n_biomass] biomass;
  if (n_biomass > 0) {
    vector[n_weighed] of_one = n_stage == 0 ? weight_factor : weight_factor
      .* mean_power(head(curve, n_stage), value[length_cv_at], platoon_offset, within_platoon,
                    weight_power)[weighed_stage];
    biomass = run_sums(abundance[weighed_cell] .* of_one, biomass_end);
  }

  // The priors of the model block again, for ArviZ's prior sensitivity.
  vector[n_parameter] log_prior = tail(
    log_priors(head(value, n_fixed + n_parameter), gamma_at, gamma_shape, gamma_mean_at,
               lognormal_at, lognormal_location, lognormal_scale,
               beta_at, beta_successes, beta_failures, normal_at, normal_mean, normal_sd),
    n_parameter);
}
