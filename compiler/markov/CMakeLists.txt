nines_library(markov nines_model nines_solve)
