// Some linear predictors become entries of `value`. The rest are the coefficients as reported.
int<lower=0> n_predictor;
int<lower=0> n_linear;
array[n_linear] int<lower=1> linear_at;
array[n_linear] int<lower=1> predictor_of_value;
vector[n_linear] linear_in_odds;
int<lower=0> n_coefficient;
array[n_coefficient] int<lower=1> coefficient_at;
int<lower=0> n_effect;
array[n_effect] int<lower=1> effect_at;
int<lower=0> n_term;
vector[n_term] covariate;
array[n_term] int<lower=1> term_of_covariate;
array[n_predictor + (n_predictor > 0)] int<lower=1> predictor_end;
