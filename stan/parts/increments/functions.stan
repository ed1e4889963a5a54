#include parts/common/runs.stan
#include parts/common/growth.stan
#include parts/values/whitening.stan
#include parts/values/functions.stan

/** The inverse of `k_integral`. It bends only one way, so Newton's method cannot go astray. */
vector time_to_reach(vector integral, real k1, real k2, real alpha, real beta) {
  vector[rows(integral)] x = integral / k1;
  for (iteration in 1:8) {
    x -= (k_integral(x, k1, k2, alpha, beta) - integral)
         ./ (k1 + (k2 - k1) * inv_logit(beta * (x - alpha)));
  }
  return x;
}

/**
 * The mean growth of fish of length L1 in a time tau. With VB log k, L1 gives the fish's age.
 *
 * Example: L1 = 40, linf = 100 and k tau = log(2) give 30.
 */
vector mean_increment(vector L1, vector tau, real linf, real k1, real k2, real alpha, real beta,
                      int is_log_k) {
  vector[rows(L1)] gained = k2 * tau;
  if (is_log_k) {
    vector[rows(L1)] to_grow = 1 - L1 / linf - 1e-6;
    vector[rows(L1)] so_far = -log(positive_part(to_grow) + 1e-6);
    vector[rows(L1)] later = time_to_reach(so_far, k1, k2, alpha, beta) + tau;
    gained = k_integral(later, k1, k2, alpha, beta) - so_far;
  }
  return (L1 - linf) .* expm1(-gained);
}

/**
 * t + u sin(2 pi (t - w)) / (2 pi): a clock that runs fastest at the time of year w.
 *
 * @param season u cos(2 pi w) and u sin(2 pi w)
 */
vector seasonal_time(vector t, vector season) {
  return t + (season[1] * sin(2 * pi() * t) - season[2] * cos(2 * pi() * t)) / (2 * pi());
}
