// The likelihood of each kind of data.
#include observations/returns.stan
#include observations/noise.stan
#include observations/catch.stan
#include observations/trials.stan
#include observations/double_tags.stan
#include observations/archival.stan
#include observations/lengths.stan
#include observations/scanned.stan
