// Parameters that are lengths are in units of `typical_length`.
real<lower=0> typical_length;
real<lower=0> small_length;  // among the smallest fish released
vector[2] reference_length;  // at which to report growth
int<lower=0, upper=1> is_log_k;
int<lower=0, upper=1> has_outliers;
array[13] int parameter_at;

int<lower=0> n_fish;
vector[n_fish] release_length;
vector[n_fish] increment;
vector[n_fish] release_time;
vector[n_fish] recapture_time;
real<lower=0> increment_range;

int<lower=0> n_reading;
vector[n_reading] age;
vector[n_reading] length_at_age;
vector[n_reading] fish_read;
