// Fish of one cohort that grow alike are a platoon. The cells list every cell of the first
// platoon, then of the second. Any after those hold the rest of a period, for fish tagged in it.
int<lower=0> n_platoon;
int<lower=0> n_whole_cell;
real<lower=0> within_platoon;

// The functions on lengths explain age groups, and the tables of their lengths.
int<lower=0> n_age_group;
vector[n_age_group] platoon_offset;
array[n_age_group] int<lower=1> length_cv_at;
vector[2 * n_age_group] age_of_group;
vector[2 * n_age_group] known_curve;
int<lower=0> n_growth;  // 0 if the curve is known
array[n_growth] int<lower=1> growth_at;
int<lower=0, upper=1> lengths_are_estimated;

int<lower=0> n_edge;
vector[n_edge] edge;
int<lower=0> n_table;
array[n_table, 4] int<lower=0> table_shape;
int<lower=0> n_length_chance;

// The first table has every age group of a period, and every length that is fished.
int<lower=0> n_fished_group;
int<lower=0> n_bin;
vector[n_bin] weight_in_bin;

// The others are for fish that were measured at one time: their age groups are those of one cell.
array[n_age_group] int<lower=1> cell_of_age_group;
vector[n_age_group] time_of_age_group;

// The mean of a selectivity over the fish of one age and platoon is an entry of `value`.
int<lower=0> n_mean;
array[n_mean] int<lower=1> mean_at;
int<lower=0> n_by_length;
array[n_by_length * n_bin] int<lower=1> selectivity_at_length_at;
int<lower=0> n_mean_part;
array[n_mean_part] int<lower=1> age_group_in_mean;
vector[n_mean_part] weight_in_mean;
array[n_mean + (n_age_group > 0)] int<lower=1> mean_end;

// A fishing incident is one fishery's catch in one period and region. These list every incident
// at the first age group or length, then at the second.
int<lower=0> n_incident;
array[n_incident * n_fished_group] int<lower=1> cell_in_incident;
array[n_incident * n_fished_group] int<lower=1> share_in_incident;
array[n_incident * n_fished_group] int<lower=1> mean_selectivity_at;
vector[n_incident * n_fished_group] start_in_incident;
vector[n_incident * n_fished_group] duration_in_incident;
array[n_incident * n_bin] int<lower=1> incident_selectivity_at;

// A batch is the releases that differ only in length. Its outcomes are mixtures of aged ones.
int<lower=0> n_batch;
array[n_batch, 5] int<lower=0> batch_shape;
int<lower=0> n_batch_result;
array[n_batch > 0 ? n_outcome : 0] int<lower=1> result_of_outcome;
