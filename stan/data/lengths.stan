// All are empty in a study by age. functions/lengths.stan explains stages, tables and shapes.

// Fish of one cohort that grow alike are a platoon. The cells list every cell of the first
// platoon, then of the second. Any after those hold the rest of a period, for fish tagged in it.
int<lower=0> n_platoon;
int<lower=0> n_whole_cell;
real<lower=0> within_platoon;

int<lower=0> n_stage;
vector[n_stage] platoon_offset;
array[n_stage] int<lower=1> length_cv_at;
vector[2 * n_stage] stage_age;
vector[2 * n_stage] known_curve;
int<lower=0> n_growth;  // 0 if the curve is known
array[n_growth] int<lower=1> growth_at;
int<lower=0, upper=1> lengths_are_estimated;

int<lower=0> n_edge;
vector[n_edge] edge;
int<lower=0> n_table;
array[n_table, 4] int<lower=0> table_shape;
int<lower=0> n_length_chance;

// The first table has every stage of a period, and every length that is fished.
int<lower=0> n_fished_stage;
int<lower=0> n_bin;
vector[n_bin] weight_in_bin;

// The others are for fish that were measured at one time: their stages are those of one cell.
array[n_stage] int<lower=1> cell_of_stage;
vector[n_stage] time_of_stage;

// A haul is one fishery's catch in one period and region. These list every haul at the first
// stage or length, then at the second.
int<lower=0> n_haul;
array[n_haul * n_fished_stage] int<lower=1> cell_in_haul;
array[n_haul * n_fished_stage] int<lower=1> share_in_haul;
array[n_haul * n_fished_stage] int<lower=1> mean_selectivity_at;
vector[n_haul * n_fished_stage] start_in_haul;
vector[n_haul * n_fished_stage] duration_in_haul;
array[n_haul * n_bin] int<lower=1> haul_selectivity_at;

// Biomass is summed over each run of these cells. One fish weighs weight x length^weight_power.
int<lower=0> n_biomass;
int<lower=0> n_weighed;
array[n_weighed] int<lower=1> weighed_cell;
array[n_biomass + (n_biomass > 0)] int<lower=1> biomass_end;
vector[n_weighed] weight_factor;
real weight_power;
array[n_stage > 0 ? n_weighed : 0] int<lower=1> weighed_stage;
