/**
 * F*: a rate of its own, or a ratio times the F of its cell.
 *
 * @param base the cell whose F each one multiplies; one past the last for a rate of its own
 * Example: given = [0.9, 2], F = [0.3] and base = {2, 1} give [0.9, 0.6].
 */
vector before_mixing(vector given, vector F, array[] int base) {
  return given .* append_row(F, 1)[base];
}

/**
 * delta_k lambda_k for each fishery k, then their sum, for returns that name no fishery.
 *
 * Example: delta = [0.25, 0.75] and lambda = [0.8, 0.4] in 2 fisheries give [0.2, 0.3, 0.5].
 */
vector share_reported(vector delta, vector lambda, int n_cell, int n_fishery) {
  vector[n_cell * n_fishery] each = delta .* lambda;
  return append_row(each, sum_of_parts(each, n_cell, n_fishery));
}

/**
 * In each tag cell, the rate that belongs to its period plus the one that belongs to its fish.
 *
 * Example: of_period = [1, 2], of_fish = [10], rate = {2, 1} and cohort = {1, 1} give [12, 11].
 */
vector in_tag_cells(vector of_period, vector of_fish, array[] int rate, array[] int cohort) {
  return of_period[rate] + of_fish[cohort];
}

/**
 * The one duration d that leaves as many fish alive as two durations do, and so catches as many:
 * exp(-hazard d) = (1 - share) exp(-hazard shorter) + share exp(-hazard longer).
 *
 * Example: hazard 1, with half of the fish out for 0 and half for log(3), gives log(1.5).
 */
vector staggered_duration(vector hazard, vector shorter, vector longer, vector share) {
  vector[rows(hazard)] loss = -nonzero(hazard);
  return shorter + log1p(share .* expm1(loss .* (longer - shorter))) ./ loss;
}

/**
 * From e_1 and e_2, the chances with one and with two given tags on, to each outcome's own.
 *
 * One tag: e_1. Of two tags, both: e_2; exactly one: 2 (e_1 - e_2); either: 2 e_1 - e_2.
 * Example: e_1 = 0.8 and e_2 = 0.64, times 2 and -1, give 0.96.
 */
vector carrying_tags(vector e, array[] int e1_cell, array[] int e2_cell,
                     vector times_e1, vector times_e2, int has_double_tags) {
  return has_double_tags ? times_e1 .* e[e1_cell] + times_e2 .* e[e2_cell] : e[e1_cell];
}

/**
 * (e / F) F delta lambda for each outcome, with F' in place of F for fish that are let go.
 *
 * Example: e_per_F = [0.5], F = [0.4] and delta_lambda = [0.8] give [0.16].
 */
vector chance_of_return(vector e_per_F, vector F, vector F_released, vector delta_lambda,
                        array[] int rate, array[] int reporting) {
  return e_per_F .* append_row(F, F_released)[rate] .* delta_lambda[reporting];
}
