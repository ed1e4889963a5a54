// Where fish are scanned, scanned / (P x time at risk) takes the place of F delta.
// Reads: abundance and Z.  Defines: scanning.
if (n_scanned_cell > 0) {
  vector[n_cell] at_risk
    = abundance .* time_at_risk(pulse ? F_adjusted : Z, rep_vector(step, n_cell));
  vector[n_scan_part] share = share_of_scan;
  #include parts/lengths/scanned.stan
  scanning = scanning_rates(scanned, at_risk[cell_of_scan], share, row_of_scan, scan_end,
                            part_in_scanned_cell, scanned_cell_end);
}
