chance_of_move = movement;
