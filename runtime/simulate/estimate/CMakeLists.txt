nines_library(estimate nines_machine)
