// Each row of fish scanned is a run of parts: the cells, or the age groups, that it covers.
int<lower=0> n_scanned;
vector[n_scanned] scanned;
int<lower=0> n_scan_part;
array[n_scan_part] int<lower=1> cell_of_scan;
array[n_scan_part] int<lower=1> row_of_scan;
vector[n_scan_part] share_of_scan;
int<lower=0, upper=1> scanned_by_length;
array[scanned_by_length * n_scan_part] int<lower=1> chance_of_scan;
array[n_scanned + (n_scanned > 0)] int<lower=1> scan_end;

// So is each scanned cell.
int<lower=0> n_scanned_cell_part;
array[n_scanned_cell_part] int<lower=1> part_in_scanned_cell;
array[n_scanned_cell + (n_scanned_cell > 0)] int<lower=1> scanned_cell_end;
