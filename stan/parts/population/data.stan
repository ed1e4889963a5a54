// A cell is one cohort in one period. A cohort's cells are consecutive, youngest first.
real<lower=0> step;
int<lower=0, upper=1> pulse;
// In Brownie's own form, M_at points to survival, and F_at to the rate of recovery.
int<lower=0, upper=1> is_survival_recovery;
int<lower=0> n_cell;
int<lower=0> n_cohort;
array[n_cohort] int<lower=1> first_cell;
array[n_cohort] int<lower=1> recruitment_at;  // the cohort's size in its first cell
array[n_cell] int<lower=1> cohort_of_cell;
array[n_cell] int<lower=1> M_at;
array[n_cell] int<lower=1> F_released_at;
array[n_cell] int<lower=1> release_mortality_at;
int<lower=0, upper=1> cohorts_are_closed;  // fish leave a cohort only by dying

// Fisheries divide F by their weights. Cells with the same weights are one share cell, which lists
// only its open fisheries. Whatever is by fishery has every cell of the first, then of the second.
int<lower=1> n_fishery;
int<lower=0> n_share_cell;
array[n_share_cell * n_fishery] int<lower=1> share_weight_at;
// If F is by fishery, it is the sum of the weights, and F_at points to a share cell.
int<lower=0, upper=1> F_is_by_fishery;
array[n_cell] int<lower=1> F_at;
