// Reads: the coefficients and random effects in value.  Defines: predictor, and value[linear_at].
vector[n_predictor] predictor;
if (n_linear > 0) {
  predictor = linear_predictors(value[coefficient_at], value[effect_at],
                                covariate, term_of_covariate, predictor_end);
  value[linear_at] = from_predictor(predictor[predictor_of_value], linear_in_odds);
}

