// The fast program: the multi-cohort Brownie-Petersen model with every option. To learn the model
// or to change it, read plain.stan instead. docs/model.md gives the equations in full.
//
// Each folder in parts/ is one process or kind of data. A fit leaves out the optional parts that
// its study does not use, and bp.stan_code(study, model) prints what is left.
//
// Every rate, fixed or estimated, is an entry of the vector `value`. The data `M_at` say which
// entry is M in each cell, and so on. So a change of setting needs no new program.
functions {
  #include parts/functions.stan
}
data {
  #include parts/data.stan
  #include parts/biomass/data.stan
}
transformed data {
  #include parts/returns/constants.stan
  #include parts/lengths/constants.stan
}
parameters {
  // Every parameter, in coordinates in which the posterior is close to a standard normal.
  vector[n_parameter] position;
}
transformed parameters {
  #include parts/values/equations.stan

  #include parts/population/equations.stan

  #include parts/tags/equations.stan

  #include parts/likelihood.stan
}
model {
  #include parts/values/priors.stan
  target += log_lik;
}
generated quantities {
  vector[n_cell] survival = exp(-Z * step);

  #include parts/lengths/whole_cells.stan
  #include parts/biomass/equations.stan
  #include parts/values/log_prior.stan
}
