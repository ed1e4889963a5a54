// k(x) = k1 + (k2 - k1) logistic(beta (x - alpha)), at x = age - a0. Von Bertalanffy has k1 = k2.

/** The integral of k from 0 to x. Example: k1 = k2 = 0.3 and x = 2 give 0.6. */
vector k_integral(vector x, real k1, real k2, real alpha, real beta) {
  return k1 * x + (k2 - k1) / beta * (log1p_exp(beta * (x - alpha)) - log1p_exp(-beta * alpha));
}

/** The log density of each residual. */
vector normal_log_lik(vector residual, vector variance) {
  return -0.5 * (square(residual) ./ variance + log(2 * pi() * variance));
}
