// Each point of each selectivity curve is an entry of `value`.
int<lower=0> n_logistic;
vector[n_logistic] logistic_x;
array[n_logistic] int<lower=1> half_at;
array[n_logistic] int<lower=1> width_at;

int<lower=0> n_double_normal;
vector[n_double_normal] double_normal_x;
array[n_double_normal] int<lower=1> peak_at;
array[n_double_normal] int<lower=1> rise_at;
array[n_double_normal] int<lower=1> fall_at;
array[n_double_normal] int<lower=1> level_at;

int<lower=0> n_smooth;
int<lower=0> n_knot;
matrix[n_smooth, n_knot] spline_basis;
array[n_knot] int<lower=1> knot_at;

// So is the mean of a curve by length over the fish of one age and platoon.
int<lower=0> n_mean;
int<lower=0> n_by_length;
array[n_by_length * n_bin] int<lower=1> selectivity_at_length_at;
int<lower=0> n_mean_part;
array[n_mean_part] int<lower=1> stage_in_mean;
vector[n_mean_part] weight_in_mean;
array[n_mean + (n_mean > 0)] int<lower=1> mean_end;
