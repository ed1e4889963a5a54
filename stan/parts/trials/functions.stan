/**
 * y ~ Binomial(n, p), as for seeded tags and the reporting rate. In the `varied` trials, the
 * chance is beta with mean p and variance rho p (1 - p), which makes a beta-binomial.
 *
 * Example: y = 1, n = 2, p = 0.5 and rho = 1 / 3 give log(1 / 3).
 */
vector trial_log_lik(vector y, vector n, vector p, array[] int varied, vector rho) {
  vector[rows(y)] terms = binomial_log_lik(y, n, p);
  if (size(varied) > 0) {
    vector[size(varied)] alpha = (1 - rho) ./ rho;
    terms[varied] = log_ways(y[varied], n[varied]) + log_rising(alpha .* p[varied], y[varied])
                    + log_rising(alpha .* (1 - p[varied]), (n - y)[varied])
                    - log_rising(alpha, n[varied]);
  }
  return terms;
}
