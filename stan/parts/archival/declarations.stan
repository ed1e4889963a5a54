vector[n_archival] log_track_chance;
vector[shows_surviving * n_tag_cell] surviving;
