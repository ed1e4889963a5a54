// Length samples. Each has a count at every length, which is a run of the incidents' lengths.
int<lower=0> n_sample;
int<lower=0> n_sampled;
array[n_sampled] int<lower=1> sample_of_count;
array[n_sample + (n_sample > 0)] int<lower=1> sample_end;
int<lower=0> n_sampled_part;
array[n_sampled_part] int<lower=1> incident_length_in_count;
array[n_sampled + (n_sampled > 0)] int<lower=1> count_end;
int<lower=0> n_measured;  // the counts above zero
vector[n_measured] measured;
array[n_measured] int<lower=1> count_of_measured;
array[n_sample + (n_sample > 0)] int<lower=1> measured_end;
vector[n_sample] sample_size;
vector[n_sample] sample_log_orderings;
array[n_sample] int<lower=1> effective_size_at;
real<lower=0> length_samples_weight;
