/**
 * L position, where L L' is the inverse Hessian at the mode.
 *
 * Each block of parameters is a matrix times its own positions and the few earlier parameters that
 * it depends on. The first block is those that all share, so the cost is linear in their number.
 *
 * @param shape for each block, the rows and columns of its matrix
 * @param entries, inputs for each block in turn: its matrix by columns, and what that multiplies
 * Example: position = [1, 3], with the blocks [[2]] on {1} and [[1, 5]] on {2, 1}, gives [2, 13].
 */
vector unwhiten(vector position, array[,] int shape, vector entries, array[] int inputs) {
  vector[rows(position)] moved = position;
  int done = 0;
  int entries_used = 0;
  int inputs_used = 0;
  for (each in 1:size(shape)) {
    int n_row = shape[each, 1];
    int n_column = shape[each, 2];
    vector[n_column] given = moved[inputs[inputs_used + 1:inputs_used + n_column]];
    moved[done + 1:done + n_row]
      = to_matrix(segment(entries, entries_used + 1, n_row * n_column), n_row, n_column) * given;
    done += n_row;
    entries_used += n_row * n_column;
    inputs_used += n_column;
  }
  return moved;
}
