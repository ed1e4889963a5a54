// Archival tags.  Reads: log_track_chance.  Defines: log_lik_archival.
vector[n_archival] log_lik_archival = archival_weight * log_track_chance;
log_lik += sum(log_lik_archival);

