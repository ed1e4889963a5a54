// The data of each kind.
#include observations/returns_data.stan
#include observations/noise_data.stan
#include observations/catch_data.stan
#include observations/trials_data.stan
#include observations/double_tags_data.stan
#include observations/archival_data.stan
#include observations/lengths_data.stan
#include observations/scanned_data.stan
#include observations/indices_data.stan
#include observations/popups_data.stan
