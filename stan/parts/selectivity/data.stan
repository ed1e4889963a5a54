// Each point of each selectivity curve is an entry of `value`.
int<lower=0> n_logistic;
array[n_logistic] int<lower=1> logistic_at;
vector[n_logistic] logistic_x;
array[n_logistic] int<lower=1> half_at;
array[n_logistic] int<lower=1> width_at;

int<lower=0> n_double_normal;
array[n_double_normal] int<lower=1> double_normal_at;
vector[n_double_normal] double_normal_x;
array[n_double_normal] int<lower=1> peak_at;
array[n_double_normal] int<lower=1> rise_at;
array[n_double_normal] int<lower=1> fall_at;
array[n_double_normal] int<lower=1> level_at;

int<lower=0> n_smooth;
array[n_smooth] int<lower=1> smooth_at;
int<lower=0> n_knot;
matrix[n_smooth, n_knot] spline_basis;
array[n_knot] int<lower=1> knot_at;
