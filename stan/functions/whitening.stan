/**
 * L position, where L L' is the inverse Hessian at the mode.
 *
 * Cohorts are independent given the parameters that they share, so L has a full column for
 * each shared parameter and one small block for each cohort. Its cost is linear in cohorts.
 *
 * @param members the parameters in each block; short blocks are padded
 * @param place each parameter's row in the stacked blocks; one past the end if it is shared
 */
vector unwhiten(vector position, array[] int shared, matrix shared_columns,
                array[] matrix blocks, array[,] int members, array[] int place) {
  int n_block = size(blocks);
  vector[size(place)] moved = rep_vector(0, size(place));
  if (size(shared) > 0) {
    moved = shared_columns * position[shared];
  }
  if (n_block > 0) {
    matrix[num_elements(members) %/% n_block, n_block] stacked;
    for (block in 1:n_block) {
      stacked[:, block] = blocks[block] * position[members[block]];
    }
    moved += append_row(to_vector(stacked), 0)[place];
  }
  return moved;
}
