// Length samples. Each has a count at every length, which is a run of the hauls' lengths.
int<lower=0> n_sample;
int<lower=0> n_sampled;
array[n_sampled] int<lower=1> sample_of_count;
array[n_sample + (n_sample > 0)] int<lower=1> sample_end;
int<lower=0> n_sampled_part;
array[n_sampled_part] int<lower=1> haul_length_in_count;
array[n_sampled + (n_sampled > 0)] int<lower=1> count_end;
int<lower=0> n_measured;  // the counts above zero
vector[n_measured] measured;
array[n_measured] int<lower=1> count_of_measured;
array[n_sample + (n_sample > 0)] int<lower=1> measured_end;
vector[n_sample] sample_size;
vector[n_sample] sample_log_orderings;
array[n_sample] int<lower=1> effective_size_at;
real<lower=0> length_samples_weight;

// Age readings. The fish of one time and length are a run of counts, one for each read age.
int<lower=0> n_reading_table;
array[n_reading_table, 5] int<lower=0> reading_shape;
int<lower=0> n_read_as;
vector[n_read_as] read_as;  // the chance of each read age at each stage
int<lower=0> n_reading_result;
int<lower=0> n_reading;
array[n_reading] int<lower=1> result_of_reading;
vector[n_reading] fish_read;
int<lower=0> n_read_length;
array[n_read_length + (n_read_length > 0)] int<lower=1> reading_end;
vector[n_read_length] reading_log_orderings;
real<lower=0> age_readings_weight;

// Fish that were measured at release and at recapture.
int<lower=0> n_regrowth_table;
array[n_regrowth_table, 5] int<lower=0> regrowth_shape;
int<lower=0> n_regrowth_stage;
array[n_regrowth_stage] int<lower=1> regrowth_stage;
int<lower=0> n_regrowth_result;
int<lower=0> n_regrown;
array[n_regrown] int<lower=1> result_of_regrown;
vector[n_regrown] length_when_tagged;
vector[n_regrown] length_when_caught;
vector[n_regrown] years_to_tagging;
vector[n_regrown] years_to_recapture;
array[n_regrown] int<lower=1> growth_error_at;
real<lower=0> recapture_lengths_weight;
