// The Brownie-Petersen model in plain loops. It has the same posterior as the fast program.
// See docs/plain.md. Age 1 is the study's youngest, and ages count periods. Rates are per year.
functions {
  // Level 2 is the second estimate; level -2 is the second known value.
  real at(int level, vector estimates, vector known) {
    return level > 0 ? estimates[level] : known[-level];
  }
  int fixed_at(int level, real value, data vector known) {
    return level > 0 ? 0 : known[-level] == value;
  }
  int n_estimated(array[] int levels) {
    return max(append_array({0}, levels));
  }
  // Baranov: the share caught is F / Z (1 - exp(-Z step)). The tiny term lets Z be 0.
  real share_caught(real F, real Z, real step) {
    return -F / (Z + 1e-100) * expm1(-(Z + 1e-100) * step);
  }
  // A factor R on a chance p of any return. It bends where it would take that chance near to 1.
  real bent(real R, real p) {
    real knee = (1 - p) / 10;
    real beyond = (R * p - (1 - knee) + abs(R * p - (1 - knee))) / 2;  // 0 up to the knee
    return R * (1 - square(knee) / (knee + beyond)) / (1 - knee + beyond);
  }
  // These densities are written out because counts may be fractional.
  real successes_lpdf(real y, real n, real p) {
    return lchoose(n, y) + y * log(p) + (n - y) * log1m(p);
  }
  // Multinomial returns y, with the means mu, of N fish released.
  real returns_lpdf(matrix y, matrix mu, real N) {
    real ways = lgamma(N + 1) - lgamma(N - sum(y) + 1) - sum(lgamma(y + 1));
    return ways + sum(y .* log(mu / N + 1e-100)) + (N - sum(y)) * log1m(sum(mu) / N);
  }
  // A negative binomial count, with mean mu and variance mu (1 + excess).
  real count_lpdf(real y, real mu, real excess) {
    real size = mu / excess;
    real ways = y > 0 ? lgamma(y + size) - lgamma(size) - lgamma(y + 1) : 0;
    return ways + y * log(excess) - (y + size) * log1p(excess);
  }
  // Such counts, with Var[y] = phi mu + (cv mu)^2, given that they and the tags never returned add
  // up to N. With no cv it is the Dirichlet-multinomial. Before mixing, F_unmixed is free instead.
  real noisy_lpdf(matrix y, matrix mu, real N, real phi, real cv, int mixing) {
    real lp = 0, added = 0;
    for (j in 1:rows(y)) for (k in 1:2) {
      real of_cv = j > mixing ? square(cv) * mu[j, k] : 0;
      lp += count_lpdf(y[j, k] | mu[j, k], phi - 1 + of_cv + 1e-20);
      added += of_cv * mu[j, k];
    }
    real excess = phi - 1 + added / (sum(mu) + 1e-100) + 1e-20;
    return lp + count_lpdf(N - sum(y) | N - sum(mu), excess) - count_lpdf(N | N, excess);
  }
}
data {
  real<lower=0> step;  // years in a period
  int n_cohort, n_age;
  array[n_cohort] int first_age;
  matrix[n_cohort, n_age] caught;  // 0 where there is no record

  int n_event, n_release;  // the releases of one cohort and age are an event, and share their luck
  array[n_event] int cohort, release_age, n_period, mixing;
  array[n_release] int event, tags, tags_are_counted;
  vector[n_release] released;
  array[n_release] matrix[n_age, 2] returned;  // by period at liberty; the second has both tags
  int pools_tags_left;  // whether those two counts share their luck too

  int n_trial, n_double;  // seeding trials; and double-tagged fish with exact times at liberty
  vector[n_trial] seeded, reported;
  vector[n_double] liberty;
  matrix[n_double, 2] with_tags_left;

  int n_known;  // the levels say which estimate or known value applies where: see `at`
  vector[n_known] known;
  array[n_cohort] int first_abundance_level;
  array[n_cohort, n_age] int M_level, F_level, catch_cv_level, catch_bias_level;
  array[n_event] int dispersion_level, release_cv_level, returns_cv_level;
  array[n_release, n_age] int F_unmixed_level, reporting_level;  // by period at liberty
  array[n_release + n_double] int retention_level, shedding_level;
  array[n_trial] int trial_level;

  int n_reporting, n_retention, n_shedding;
  matrix[n_reporting, 2] reporting_prior;  // the two shapes of a beta
  matrix[n_retention, 2] retention_prior;
  matrix[n_shedding, 2] shedding_prior;  // the shape and rate of a gamma
  vector[n_estimated(first_abundance_level)] first_abundance_prior;  // the median
}
transformed data {
  int n_M = n_estimated(to_array_1d(M_level));
  int n_F = n_estimated(to_array_1d(F_level));
  int n_F_unmixed = n_estimated(to_array_1d(F_unmixed_level));
  int has_factors = !fixed_at(release_cv_level[1], 0, known);
}
parameters {
  vector<lower=0>[n_M] M;
  vector<lower=0>[n_F] F;
  vector<lower=0>[n_F_unmixed] F_unmixed;  // on tagged fish, until they mix
  vector<lower=0>[n_M > 0] M_mean;
  vector<lower=0>[n_F > 0] F_mean;
  vector<lower=0>[n_F_unmixed > 0] F_unmixed_mean;
  vector<lower=0, upper=1>[n_reporting] reporting;
  vector<lower=0, upper=1>[n_retention] retention;  // of one tag, just after tagging
  vector<lower=0>[n_shedding] shedding;
  vector<lower=0>[n_estimated(first_abundance_level)] first_abundance;
  vector<lower=0>[n_estimated(to_array_1d(catch_cv_level))] catch_cv;
  vector<lower=0>[n_estimated(to_array_1d(catch_bias_level))] catch_bias;
  vector<lower=1>[n_estimated(dispersion_level)] dispersion;
  vector<lower=0>[n_estimated(returns_cv_level)] returns_cv;
  vector<lower=0>[n_estimated(release_cv_level)] release_cv;
  vector[has_factors * n_event] release_factor_deviate;
}
transformed parameters {
  // Petersen: each cohort falls by exp(-Z step). The tags below also meet M_at_age and F_at_age.
  matrix[n_cohort, n_age] M_at_age, F_at_age, abundance, exploitation, survival, log_lik_catch;
  for (c in 1:n_cohort) {
    for (a in 1:n_age) {
      M_at_age[c, a] = at(M_level[c, a], M, known);
      F_at_age[c, a] = at(F_level[c, a], F, known);
      real Z = F_at_age[c, a] + M_at_age[c, a];
      survival[c, a] = exp(-Z * step);
      exploitation[c, a] = share_caught(F_at_age[c, a], Z, step);
      abundance[c, a] = a > first_age[c] ? abundance[c, a - 1] * survival[c, a - 1]
                                         : at(first_abundance_level[c], first_abundance, known);
      real bias = at(catch_bias_level[c, a], catch_bias, known);  // recorded over true catch
      real mu = abundance[c, a] * exploitation[c, a] * bias;
      real variance = log1p(square(at(catch_cv_level[c, a], catch_cv, known)));
      log_lik_catch[c, a] = caught[c, a] == 0 ? 0
        : lognormal_lpdf(caught[c, a] | log(mu) - variance / 2, sqrt(variance));
    }
  }
  vector[n_event] release_factor = rep_vector(1, n_event), log_lik_returns = rep_vector(0, n_event);
  for (e in 1:n_event) {
    if (has_factors) {  // lognormal, with a mean of 1
      real variance = log1p(square(at(release_cv_level[e], release_cv, known)));
      release_factor[e] = exp(sqrt(variance) * release_factor_deviate[e] - variance / 2);
    }
    matrix[n_period[e], 2] none = rep_matrix(0, n_period[e], 2), y = none, mu = none;
    real N = 0;
    for (r in 1:n_release) if (event[r] == e) {
      // Brownie: the chance that a fish is caught in period j with n given tags on, and reported.
      matrix[n_period[e], 2] p = none;
      for (n in 1:tags[r]) {
        real alive = at(retention_level[r], retention, known) ^ n;
        for (j in 1:n_period[e]) {
          int a = release_age[e] + j - 1;
          real fishing = j > mixing[e] ? F_at_age[cohort[e], a]
                                       : at(F_unmixed_level[r, j], F_unmixed, known);
          real Z = fishing + M_at_age[cohort[e], a] + n * at(shedding_level[r], shedding, known);
          real lambda = at(reporting_level[r, j], reporting, known);
          p[j, n] = alive * share_caught(fishing, Z, step) * lambda;
          alive *= exp(-Z * step);
        }
      }
      if (tags[r] == 2) {  // exactly one tag, and both; or else either
        p = tags_are_counted[r] ? append_col(2 * (p[:, 1] - p[:, 2]), p[:, 2])
                                : append_col(2 * p[:, 1] - p[:, 2], none[:, 2]);
      }
      matrix[n_period[e], 2] expected = released[r] * bent(release_factor[e], sum(p)) * p;
      log_lik_returns[e] += returns_lpdf(returned[r, 1:n_period[e]] | expected, released[r]);
      matrix[2, 2] pooling = pools_tags_left ? [[1, 0], [1, 0]] : [[1, 0], [0, 1]];
      y += returned[r, 1:n_period[e]] * pooling;  // which adds the two columns, or keeps them
      mu += expected * pooling;
      N += released[r];
    }
    // The event's totals have their own noise, which takes the place of a multinomial's.
    if (!fixed_at(dispersion_level[e], 1, known) || !fixed_at(returns_cv_level[e], 0, known)) {
      real phi = at(dispersion_level[e], dispersion, known);
      real cv = at(returns_cv_level[e], returns_cv, known);
      log_lik_returns[e] += noisy_lpdf(y | mu, N, phi, cv, mixing[e]) - returns_lpdf(y | mu, N);
    }
  }
  vector[n_trial] log_lik_seeding;
  for (i in 1:n_trial) {
    log_lik_seeding[i] = successes_lpdf(reported[i] | seeded[i], reporting[trial_level[i]]);
  }
  vector[n_double] log_lik_double_tags;
  for (i in 1:n_double) {  // if one tag stays with the chance Q, Q / (2 - Q) of these have both
    real Q = at(retention_level[n_release + i], retention, known)
             * exp(-at(shedding_level[n_release + i], shedding, known) * liberty[i]);
    log_lik_double_tags[i]
      = successes_lpdf(with_tags_left[i, 2] | sum(with_tags_left[i]), Q / (2 - Q));
  }
}
model {
  for (level in M) level ~ gamma(3, 3 / M_mean[1]);
  for (level in F) level ~ gamma(1.2, 1.2 / F_mean[1]);
  for (level in F_unmixed) level ~ gamma(1, 1 / F_unmixed_mean[1]);
  M_mean ~ lognormal(log(0.3), 1.5);
  F_mean ~ lognormal(log(0.3), 1.5);
  F_unmixed_mean ~ lognormal(log(0.3), 1.5);
  reporting ~ beta(reporting_prior[:, 1], reporting_prior[:, 2]);
  retention ~ beta(retention_prior[:, 1], retention_prior[:, 2]);
  shedding ~ gamma(shedding_prior[:, 1], shedding_prior[:, 2]);
  first_abundance ~ lognormal(log(first_abundance_prior), 3);
  catch_cv ~ lognormal(log(0.25), 0.5);
  catch_bias ~ lognormal(0, 0.15);
  dispersion ~ lognormal(0, 1.5);
  returns_cv ~ gamma(2, 5);
  release_cv ~ gamma(2, 5);
  release_factor_deviate ~ std_normal();
  target += sum(log_lik_returns) + sum(log_lik_catch);
  target += sum(log_lik_seeding) + sum(log_lik_double_tags);
}
