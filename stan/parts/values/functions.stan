// From unconstrained parameters to the values of rates and probabilities.

/** The elements after the first `after`, up to `last`. Unlike a slice, it may be empty. */
vector stretch(vector x, int after, int last) {
  return head(tail(x, rows(x) - after), last - after);
}

/**
 * max(x, 0). In stanli, the gradient of fmax crashes on any thread but the first.
 *
 * Example: x = [-1, 2] gives [0, 2].
 */
vector positive_part(vector x) {
  return (x + abs(x)) / 2;
}

/**
 * floor + scale g(raw), where g is softplus, logistic, exp or the identity.
 *
 * Softplus is like exp below `scale` and linear above it. Real data push M towards zero and
 * the last F towards infinity, and on a log scale that makes walls which the sampler hits.
 *
 * @param link_end the last parameter with each of the first three links
 * Example: raw = 0 with floor 1 and scale 2 gives 1 + 2 log(2), 2, 3 and 1.
 */
vector constrain(vector raw, array[] int link_end, vector link_floor, vector link_scale) {
  vector[rows(raw)] linked = append_row(
    append_row(log1p_exp(head(raw, link_end[1])),
               inv_logit(stretch(raw, link_end[1], link_end[2]))),
    append_row(exp(stretch(raw, link_end[2], link_end[3])), stretch(raw, link_end[3], rows(raw))));
  return link_floor + link_scale .* linked;
}

/**
 * The log Jacobian of `constrain`, up to a constant.
 *
 * softplus: raw - softplus(raw).  logistic: raw - 2 softplus(raw).  exp: raw.
 *
 * @param bent the first link's results, each of which is a constant plus scale softplus(raw)
 */
real log_link_slope(vector raw, vector bent, array[] int link_end, vector link_scale) {
  return sum(head(raw, link_end[3])) - dot_product(bent, 1 ./ head(link_scale, link_end[1]))
         - 2 * sum(log1p_exp(stretch(raw, link_end[1], link_end[2])));
}

/**
 * The standard deviation of each level's log. A lognormal with a CV has sqrt(log(1 + CV^2)).
 *
 * Example: a spread of 1 stays 1, or gives sqrt(log(2)) if it is a CV.
 */
vector log_sd_of(vector spread, vector is_cv) {
  return spread + is_cv .* (sqrt(log1p(square(spread))) - spread);
}

/**
 * The levels of random effects and random walks.
 *
 * A level is centre exp(x), where x sums the changes in its series so far; each level of a
 * random effect is a series of its own. For a probability, the odds vary instead.
 * change = deviate log_sd^(1 - centring), where deviate ~ normal(0, log_sd^centring).
 * A level that has a CV has the centre as its mean, and not its median: x falls by log_sd^2 / 2.
 *
 * Example: centre 0.5, log_sd 1 and deviate log(3) give 1.5, or 0.75 in odds.
 */
vector varying_levels(vector centre, vector log_sd, vector has_cv, vector deviate, vector centring,
                      array[] int first_of_series, vector in_odds) {
  vector[rows(centre)] change = deviate .* pow(log_sd, 1 - centring);
  vector[rows(centre)] x
    = sum_before(change, first_of_series) + change - has_cv .* square(log_sd) / 2;
  vector[rows(centre)] level = centre .* exp(x);
  return level ./ (1 + in_odds .* (level - centre));
}
