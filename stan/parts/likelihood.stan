// ---- The likelihood. Each kind of data defines its own terms, and adds them to log_lik.
real log_lik = 0;

#include parts/returns/likelihood.stan
#include parts/catch/likelihood.stan
#include parts/trials/likelihood.stan
#include parts/double_tags/likelihood.stan
#include parts/archival/likelihood.stan
#include parts/popups/likelihood.stan
#include parts/indices/likelihood.stan
#include parts/length_samples/likelihood.stan
#include parts/age_readings/likelihood.stan
#include parts/recapture_lengths/likelihood.stan
