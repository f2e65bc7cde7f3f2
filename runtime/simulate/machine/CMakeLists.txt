nines_library(machine nines_variates)
