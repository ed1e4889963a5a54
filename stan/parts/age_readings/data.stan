// Age readings. The fish of one time and length are a run of counts, one for each read age.
int<lower=0> n_reading_table;
array[n_reading_table, 5] int<lower=0> reading_shape;
int<lower=0> n_read_as;
vector[n_read_as] read_as;  // the chance of each read age in each age group
int<lower=0> n_reading_result;
int<lower=0> n_reading;
array[n_reading] int<lower=1> result_of_reading;
vector[n_reading] fish_read;
int<lower=0> n_read_length;
array[n_read_length + (n_read_length > 0)] int<lower=1> reading_end;
vector[n_read_length] reading_log_orderings;
real<lower=0> age_readings_weight;
