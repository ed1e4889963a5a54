// A cell is one cohort in one period. A cohort's cells are consecutive, youngest first.
real<lower=0> step;
int<lower=0, upper=1> pulse;
int<lower=0> n_cell;
int<lower=0> n_cohort;
array[n_cohort] int first_cell;
array[n_cohort] int abundance_at;  // the cohort's size in its first cell
array[n_cell] int cohort_of_cell;
array[n_cell] int M_at;
array[n_cell] int F_released_at;
array[n_cell] int release_mortality_at;

// F is given for each cell and split among fisheries, or for each cell and fishery.
// Whatever is by fishery lists every cell of the first fishery, then of the second.
int<lower=1> n_fishery;
int<lower=0, upper=1> F_is_by_fishery;
array[F_is_by_fishery ? n_cell * n_fishery : n_cell] int F_at;
array[n_cell * n_fishery] int share_weight_at;

// Observed catches. One past the last share stands for all fisheries together.
int<lower=0> n_catch;
vector[n_catch] caught;
array[n_catch] int cell_of_catch;
array[n_catch] int share_of_catch;
int<lower=0, upper=1> catch_is_lognormal;
vector[n_catch] catch_cv;
vector[n_catch] catch_sd;  // each catch has a CV or an SD; the other is zero
real<lower=0> catch_weight;
