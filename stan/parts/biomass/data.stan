// Biomass is summed over each run of these cells. One fish weighs weight_factor, or by length
// that times length^weight_power.
int<lower=0> n_biomass;
int<lower=0> n_weighed;
array[n_weighed] int<lower=1> weighed_cell;
array[n_biomass + (n_biomass > 0)] int<lower=1> biomass_end;
vector[n_weighed] weight_factor;
real weight_power;
array[ages_are_known ? 0 : n_weighed] int<lower=1> weighed_age_group;
