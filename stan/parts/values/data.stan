// `value` starts with the fixed numbers and the parameters. The rest is worked out from those.
int<lower=0> n_value;
int<lower=0> n_fixed;
vector[n_fixed] fixed;

// Parameters are sorted by link: softplus, logistic, exponential, none.
int<lower=0> n_parameter;
array[3] int link_end;
vector[n_parameter] link_floor;
vector[n_parameter] link_scale;

// Levels of random effects and random walks.
int<lower=0> n_varying;
array[n_varying] int<lower=1> varying_at;
array[n_varying] int<lower=1> centre_at;
array[n_varying] int<lower=1> spread_at;
vector<lower=0, upper=1>[n_varying] spread_is_cv;
array[n_varying] int<lower=1> deviate_at;
vector[n_varying] deviate_sd;  // the square root of the years between two levels of a walk
vector<lower=0, upper=1>[n_varying] centring;
array[n_varying] int<lower=1> first_of_series;
vector[n_varying] varies_in_odds;
// Deviates are normal, or have the heavy tails of Student's t.
int<lower=0> n_heavy_tailed;
array[n_heavy_tailed] int<lower=1> heavy_tailed;
vector[n_heavy_tailed] degrees_of_freedom;
array[n_varying - n_heavy_tailed] int<lower=1> normal_tailed;

// Products, such as time effect x selectivity.
int<lower=0> n_product;
array[n_product] int<lower=1> product_at;
array[n_product] int<lower=1> left_factor_at;
array[n_product] int<lower=1> right_factor_at;

// Ratios of F* to F that decay with time at liberty.
int<lower=0> n_decayed;
array[n_decayed] int<lower=1> decayed_at;
array[n_decayed] int<lower=1> undecayed_at;
array[n_decayed] int<lower=1> decay_at;
vector[n_decayed] years_of_decay;

// Priors.
int<lower=0, upper=1> with_jacobian;
int<lower=0> n_gamma;
array[n_gamma] int<lower=1> gamma_at;
vector[n_gamma] gamma_shape;
array[n_gamma] int<lower=1> gamma_mean_at;
int<lower=0> n_lognormal;
array[n_lognormal] int<lower=1> lognormal_at;
vector[n_lognormal] lognormal_location;
vector[n_lognormal] lognormal_scale;
int<lower=0> n_beta;
array[n_beta] int<lower=1> beta_at;
vector[n_beta] beta_successes;
vector[n_beta] beta_failures;
int<lower=0> n_normal;
array[n_normal] int<lower=1> normal_at;
vector[n_normal] normal_mean;
vector[n_normal] normal_sd;

// The change of coordinates that makes the posterior close to a standard normal.
int<lower=0> n_block;  // 0 for no change
vector[n_block > 0 ? n_parameter : 0] mode;
array[n_block, 2] int<lower=1> block_shape;
int<lower=0> n_block_entry;
vector[n_block_entry] block_entry;
int<lower=0> n_block_input;
array[n_block_input] int<lower=1> block_input;
array[n_block > 0 ? n_parameter : 0] int<lower=1> place_in_blocks;
