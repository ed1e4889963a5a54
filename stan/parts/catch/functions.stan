/**
 * The fish caught in each observed cell, times the share delta of its fishery.
 *
 * @param share one past the last share stands for all fisheries together
 * Example: total = [100], delta = [0.3, 0.7], cell = {1, 1} and share = {1, 3} give [30, 100].
 */
vector catch_by_fishery(vector total, vector delta, array[] int cell, array[] int share) {
  return total[cell] .* append_row(delta, 1)[share];
}
