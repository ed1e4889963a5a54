// growth.stan as CmdStan samples it. Only the position is written out.
functions {
  #include parts/increments/functions.stan
}
data {
  #include parts/values/data.stan
  #include parts/increments/data.stan
}
parameters {
  vector[n_parameter] position;
}
model {
  #include parts/values/parameters.stan
  #include parts/increments/equations.stan
  #include parts/values/priors.stan
  target += log_lik;
}
