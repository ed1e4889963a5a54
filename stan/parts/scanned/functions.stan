/**
 * The rate at which a fish is examined in each scanned cell: the fish scanned, over the time that
 * all the fish that could have been were at risk.
 *
 * @param at_risk, share for each part: its cell's fish times their time at risk; and the share of
 *                       them that belongs to its row, which is below 1 for a row of one length
 * Example: 10 scanned, from one part with 500 at risk and a share of 1, give [0.02].
 */
vector scanning_rates(vector scanned, vector at_risk, vector share, array[] int row,
                      array[] int row_end, array[] int part, array[] int cell_end) {
  vector[rows(share)] exposed = at_risk .* share;
  vector[rows(scanned)] of_row = scanned ./ run_sums(exposed, row_end);
  vector[size(part)] each = (of_row[row] .* share)[part];
  return run_sums(each, cell_end);
}
