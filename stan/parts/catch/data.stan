// Observed catches.
int<lower=0> n_catch;
vector[n_catch] caught;
int<lower=0> n_catch_part;
array[n_catch_part] int<lower=1> cell_of_catch;
array[n_catch_part] int<lower=1> share_of_catch;
int<lower=0, upper=1> catch_is_lognormal;
array[n_catch] int<lower=1> catch_bias_at;
array[n_catch] int<lower=1> catch_cv_at;
vector[n_catch] catch_sd;  // each catch has a CV or an SD; the other is zero
int<lower=0, upper=1> catch_is_summed;  // if not, each catch is one part
real<lower=0> catch_weight;
#include parts/plus_group/catch_data.stan
#include parts/lengths/catch_data.stan
