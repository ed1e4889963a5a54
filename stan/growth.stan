// Growth from tag increments (Francis 1988), with direct readings of age where there are any.
// docs/growth.md gives the same equations in full.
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
transformed parameters {
  #include parts/values/parameters.stan

  #include parts/increments/equations.stan
}
model {
  #include parts/values/priors.stan
  target += log_lik;
}
