// Each index of abundance is a run of cells, at some time in their period.
int<lower=0> n_index;
vector[n_index] index_value;
array[n_index] int<lower=1> index_catchability_at;
array[n_index] int<lower=1> index_cv_at;
int<lower=0> n_indexed;
array[n_indexed] int<lower=1> indexed_cell;
vector[n_indexed] time_of_index;
array[n_index + (n_index > 0)] int<lower=1> index_end;
real<lower=0> indices_weight;
