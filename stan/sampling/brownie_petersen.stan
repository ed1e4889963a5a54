// brownie_petersen.stan as CmdStan samples it. Every result is local to the model block, so only
// the position is written out, and there is less to compile.
functions {
  #include parts/functions.stan
}
data {
  #include parts/data.stan
}
transformed data {
  #include parts/returns/constants.stan
  #include parts/lengths/constants.stan
}
parameters {
  vector[n_parameter] position;
}
model {
  #include parts/values/equations.stan
  #include parts/population/equations.stan
  #include parts/tags/equations.stan
  #include parts/likelihood.stan
  #include parts/values/priors.stan
  target += log_lik;
}
