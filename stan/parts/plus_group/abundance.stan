// Reads: recruitment and loss.  Defines: abundance, where the oldest age gathers every cohort.
if (n_period > 0) {
  vector[n_past_loss] past_loss = step * run_sums(Z[past_cell], past_end);
  recruitment[initial_cell] = recruitment[initial_cell]
    .* at_equilibrium(past_loss, initial_is_plus, initial_end);
  vector[n_move] chance_of_move;
  #include parts/regions/chance_of_move.stan
  abundance = projected(recruitment, loss, chance_of_move,
                        cell_in_state, source_state, source_move, state_of_cell);
}
