// ---- From the sampler's position to every value.
#include parts/values/parameters.stan

#include parts/formulas/equations.stan
#include parts/lengths/length_at_age.stan
#include parts/selectivity/equations.stan
#include parts/lengths/mean_selectivity.stan
// A product, such as F = time effect x selectivity.
if (n_product > 0) {
  value[product_at] = value[left_factor_at] .* value[right_factor_at];
}
// A ratio of F* to F decays towards 1: ratio^exp(-decay years).
if (n_decayed > 0) {
  value[decayed_at] = exp(log(value[undecayed_at]) .* exp(-value[decay_at] .* years_of_decay));
}
